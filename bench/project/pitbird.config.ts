import { defineConfig } from 'pitbird';
import { ROUTER } from '../support/router.js';
import { USER } from '../support/user.js';

export default defineConfig({
  name: 'bench',
  environments: {
    prod: {
      account: '111122223333',
      regions: ['us-east-1'],
      baseUrl: process.env.BENCH_SITE!,
      vars: { email: USER.email },
      secrets: { password: { ssm: '/bench/password' } },
      rollouts: {
        web: {
          canaries: ['orders'],
          candidate: { headers: { 'x-arm': 'candidate' } },
          stable: { headers: { 'x-arm': 'stable' } },
          versionHeader: 'x-version',
          router: ROUTER,
        },
      },
    },
  },
});
