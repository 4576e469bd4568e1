import { dotted, nodesIn, parseScript } from './syntax.js';

const LIMITS: [names: string[], effect: string][] = [
  [
    ['pm.cookies.jar', 'pm.vault', 'pm.datasets', 'pm.require', 'pm.execution.runRequest'],
    'is not supported, and fails the step',
  ],
  [['pm.iterationData'], 'is empty: there is no data file. Use variables'],
  [['pm.visualizer'], 'shows nothing'],
  [['pm.response.stream'], 'is not set: scripts get the body as text'],
  [['pm.execution.location'], 'does not name the folders'],
  [
    ['pm.cookies', 'postman.getResponseCookie', 'responseCookies'],
    'does not show cookies that were set during a redirect',
  ],
];

/** What a script uses that works otherwise than under Newman. */
export function limitsOf(source: string): string[] {
  const program = parseScript(source);
  if (!program) return ['A script is not valid JavaScript. It fails the step, as it does under Newman.'];
  const used = new Set([...nodesIn(program)].map(dotted));
  return LIMITS.flatMap(([names, effect]) =>
    names.filter((name) => used.has(name)).map((name) => `A script uses ${name}, which ${effect}.`),
  );
}
