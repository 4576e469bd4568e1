/** A project's files: canaries of five steps, each in a file of its own that imports zod. Every fourth has a browser. */
export function manyCanaries(names, environment = {}) {
  const canary = (name) => {
    const factory = Number(name.replace(/\D/g, '')) % 4 === 0 ? 'browserCanary' : 'apiCanary';
    const steps = [1, 2, 3, 4, 5].map(
      (step) =>
        `.step('step ${step}', ({ http }) => http.get('/${name}/${step}', { expect: { json: z.object({ id: z.string() }) } }))`,
    );
    return `import { ${factory} } from 'pitbird';\nimport { z } from 'zod';\nexport default ${factory}('${name}', { every: '1m' })${steps.join('')};`;
  };
  const prod = {
    account: '111122223333',
    regions: ['us-east-1'],
    baseUrl: 'https://shop.example.com',
    ...environment,
  };
  return {
    'pitbird.config.ts': `export default ${JSON.stringify({ name: 'shop', environments: { prod } })};`,
    ...Object.fromEntries(names.map((name) => [`canaries/${name}.canary.ts`, canary(name)])),
  };
}

export const canaryNames = (count) => Array.from({ length: count }, (_, index) => `journey-${index}`);
