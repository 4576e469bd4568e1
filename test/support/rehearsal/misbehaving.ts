const canary = (maker, name, timeout) => `import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { apiCanary, browserCanary } from 'pitbird';

const never = () => new Promise(() => {});
const browserOf = (page) => page.browser().process().pid;

// What a faulty step leaves behind waits for the next run, so that it strikes in the middle of it.
let nextRunBegan = () => {};
const inNextRun = () => new Promise((resolve) => (nextRunBegan = resolve));

function meddle({ http, ui, page, state }) {
  const timer = setInterval(() => {
    state.touched = true;
    const calls = [
      () => http.get('/meddled'),
      () => ui.visit('/meddled'),
      () => page.evaluate(() => fetch('/meddled')),
      () => page.close(),
    ];
    // Nothing handles what these throw.
    for (const call of ui ? calls : calls.slice(0, 1)) (async () => call())();
  }, 20);
  setTimeout(() => clearInterval(timer), 300);
}

const FAULTS = {
  none: () => (nextRunBegan(), sleep(400)),
  'never resolves': never,
  'rejects late': () => inNextRun().then(() => Promise.reject(new Error('late'))),
  'resolves late': () => inNextRun().then(() => ({ touched: true })),
  'throws from a timer': () => void inNextRun().then(() => setTimeout(() => { throw new Error('stray'); })),
  'leaves a timer': (tools) => void inNextRun().then(() => meddle(tools)),
  'overruns and leaves a timer': (tools) => (inNextRun().then(() => meddle(tools)), never()),
  'writes a file': () => writeFileSync(process.env.TMPDIR + '/download', Buffer.alloc(1e6)),
  killed({ ui, page }) {
    const waiting = ui.see('Never there');
    process.kill(browserOf(page), 'SIGKILL');
    return waiting;
  },
  'killed under page'({ page }) {
    const waiting = page.waitForSelector('#never');
    process.kill(browserOf(page), 'SIGKILL');
    return waiting;
  },
  'dumps core'({ ui, page }) {
    // Where the kernel would put one, were it allowed to.
    writeFileSync('/proc/' + browserOf(page) + '/cwd/core', Buffer.alloc(1e6));
    process.kill(browserOf(page), 'SIGABRT');
    return ui.see('Never there');
  },
  'hangs mid-step'({ ui, page }) {
    process.kill(browserOf(page), 'SIGSTOP');
    return ui.see('Never there');
  },
  'hangs on close'({ page }) {
    const context = page.browserContext();
    const close = context.close.bind(context);
    context.close = () => (process.kill(browserOf(page), 'SIGSTOP'), close());
  },
  async visits({ ui }) {
    await ui.visit('/odd');
    await ui.click('Go');
    await ui.see('Done');
  },
};

const misbehave = (canary) =>
  canary
    .step('ask', async ({ http, ui }) => {
      await ui?.visit('/');
      return { fault: (await http.get('/fault')).text };
    })
    .step('misbehave', (tools) => FAULTS[tools.state.fault](tools), { timeout: '${timeout}' })
    .step('check', async ({ state, ui }) => {
      if (state.touched) throw new Error('An earlier run changed the state');
      if (state.fault === 'none') await ui?.see('Place order');
    });

export default misbehave(${maker}('${name}', { every: '1m' }));`;

/** Two canaries, `api` and `browser`, which commit the fault that the site's page `/fault` names. */
export const MISBEHAVING = {
  'canaries/api.canary.ts': canary('apiCanary', 'api', '2s'),
  'canaries/browser.canary.ts': canary('browserCanary', 'browser', '5s'),
};
