import { defineConfig } from 'pitbird';

const vars = { email: 'canary@example.com' };

const pins = {
  candidate: { headers: { 'x-canary': 'always' } },
  stable: { headers: { 'x-canary': 'never' } },
  versionHeader: 'x-version',
};

const localShop = 'http://127.0.0.1:4280';
const elb = 'arn:aws:elasticloadbalancing:us-east-1:111122223333';

export default defineConfig({
  name: 'shop',
  environments: {
    // The demo shop, while `npm start -- --keep` runs.
    local: {
      baseUrl: localShop,
      vars,
      secrets: { password: { env: 'SHOP_PASSWORD' } },
      rollouts: {
        web: {
          canaries: ['orders', 'checkout'],
          ...pins,
          router: {
            type: 'custom',
            read: async () => Number(await (await fetch(`${localShop}/_proxy/share`)).text()),
            write: (share) => fetch(`${localShop}/_proxy/share`, { method: 'PUT', body: String(share) }),
          },
        },
      },
    },
    staging: {
      regions: ['us-east-1'],
      baseUrl: 'https://staging.shop.example.com',
      vars,
      secrets: {
        password: { ssm: '/shop/staging/canary-password' },
        signingKey: { ssm: '/shop/staging/signing-key' },
      },
      signing: { secret: 'signingKey' },
      retention: { runs: '7d', evidence: '7d', logs: '7d' },
    },
    prod: {
      account: '111122223333',
      regions: ['us-east-1'],
      baseUrl: 'https://shop.example.com',
      vars,
      secrets: {
        password: { secretsManager: 'shop/prod/canary-password' },
        signingKey: { secretsManager: 'shop/prod/signing-key' },
      },
      signing: { secret: 'signingKey' },
      rollouts: {
        web: {
          canaries: ['checkout', 'orders'],
          ...pins,
          router: {
            type: 'alb',
            ruleArn: `${elb}:listener-rule/app/shop/50dc6c495c0c9188/f2f7dc8efc522ab2/9683b2d02a6cabee`,
            stable: `${elb}:targetgroup/shop-blue/73e2d6bc24d8a067`,
            candidate: `${elb}:targetgroup/shop-green/2453ed029918f21f`,
          },
        },
      },
    },
  },
});
