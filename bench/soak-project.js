// What the soak runs: two canaries, the site that they visit, and just enough of AWS to take their reports.
import { randomUUID } from 'node:crypto';

export const PASSWORD = 'soak "horse"/battery+staple';

/** What goes wrong in a run, by its number, and how the run must end. The rest pass. */
const TROUBLE = {
  api: {
    7: 'status',
    19: 'flaky',
    31: 'reset',
    43: 'json',
    57: 'throw',
    71: 'stray',
    83: 'secret',
    97: 'hang',
  },
  browser: { 3: 'status', 7: 'flaky', 11: 'element', 15: 'throw', 19: 'dialog', 23: 'secret' },
};
const CYCLE = { api: 100, browser: 25 };
const STATUS = {
  none: 'passed',
  flaky: 'passed',
  stray: 'passed',
  dialog: 'passed',
  secret: 'error',
  kill: 'error',
};

/** Chromium is killed only during the warm-up, since more new ones would hide what the old ones had leaked. */
export function troubleOf(kind, number) {
  const trouble =
    kind === 'browser' && number === 5 ? 'kill' : (TROUBLE[kind][number % CYCLE[kind]] ?? 'none');
  return { trouble, status: STATUS[trouble] ?? 'failed' };
}

const begin = `{ every: '5m', retry: { attempts: 2, backoff: '0ms' } })
  .step('sign in', async ({ http, secret }) => {
    const { json } = await http.post('/login', { form: { password: await secret('password') } });
    console.log('signed in with', await secret('password'));
    if (json.trouble === 'secret') await secret('missing');
    if (json.trouble === 'throw') throw new Error('A bug in the canary');
    if (json.trouble === 'stray') void Promise.reject(new Error('Nobody waits for this'));
    return json;
  })`;

export const projectFiles = (baseUrl) => ({
  'pitbird.config.ts': `import { defineConfig } from 'pitbird';
export default defineConfig({
  name: 'soak',
  environments: {
    prod: {
      account: '111122223333',
      regions: ['us-east-1'],
      baseUrl: '${baseUrl}',
      secrets: { password: { ssm: '/password' }, missing: { ssm: '/missing' } },
    },
  },
});`,
  'canaries/api.canary.ts': `import { apiCanary } from 'pitbird';
export default apiCanary('api', ${begin}
  .step('order', async ({ http, state: { token, trouble } }) => {
    const timeout = trouble === 'hang' ? '10ms' : '20s';
    const headers = { authorization: 'Bearer ' + token };
    const { json } = await http.post('/orders', { query: { trouble }, headers, timeout });
    return { order: json.order };
  });`,
  'canaries/browser.canary.ts': `import { browserCanary } from 'pitbird';
export default browserCanary('browser', ${begin}
  .step('open shop', ({ ui, state }) => ui.visit('/shop?trouble=' + state.trouble))
  .step('order', async ({ ui, page, secret, state }) => {
    await ui.fill('Password', await secret('password'));
    if (state.trouble === 'kill') page.browser().process().kill('SIGKILL');
    await ui.click('Place order');
    await ui.see(state.trouble === 'element' ? 'Never there' : 'confirmed', {
      timeout: state.trouble === 'element' ? '200ms' : '20s',
    });
  });`,
});

const shopPage = (trouble) => `<!doctype html><title>Shop</title>
<form method="post" action="/orders?trouble=${trouble}" onsubmit="${trouble === 'dialog' ? "return confirm('Sure?')" : ''}">
  <label>Password <input type="password" name="password"></label><button>Place order</button>
</form>`;

/** `pending` holds each canary's trouble for the run at hand. */
export const site = (pending) => async (request, response) => {
  const body = Buffer.concat(await request.toArray().catch(() => [])).toString();
  const { pathname, searchParams } = new URL(request.url, 'http://site');
  const token = randomUUID();
  const send = (status, text) =>
    response.writeHead(status, { 'content-type': 'text/html', 'set-cookie': `session=${token}` }).end(text);
  if (pathname === '/login') {
    const canary = request.headers['x-synthetic'];
    const trouble = pending[canary];
    if (trouble === 'flaky') pending[canary] = 'none';
    return send(200, JSON.stringify({ token, trouble }));
  }
  const trouble = searchParams.get('trouble');
  if (pathname !== '/orders') return send(200, shopPage(trouble));
  if (trouble === 'reset') return request.socket.destroy();
  if (trouble === 'json') return send(200, '<html>');
  if (trouble === 'status' || trouble === 'flaky')
    return send(500, `${body} ${request.headers.authorization}`);
  if (trouble !== 'hang') send(200, JSON.stringify({ order: 'confirmed' }));
};

/** Keeps nothing, unlike the rehearsal's stand-ins, and fails one call in 500. */
export function forgetfulAws() {
  let calls = 0;
  return async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => [])).toString();
    const target = request.headers['x-amz-target'];
    const send = (status, answer) => response.writeHead(status).end(target && JSON.stringify(answer));
    if (target?.endsWith('GetParameter'))
      return body.includes('/password')
        ? send(200, { Parameter: { Value: PASSWORD } })
        : send(400, { __type: 'ParameterNotFound' });
    if (++calls % 500 === 0) return send(500, { __type: 'InternalFailure' });
    send(200, {});
  };
}
