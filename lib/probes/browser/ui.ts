import { MonitorError, StepFailure } from '../../journey/failure.js';
import type { StepScope } from '../../journey/probe.js';
import { isHttp } from '../http/request.js';
import { Actor, type Tab } from './actor.js';
import { networkFault } from './faults.js';
import { ask, toWindow } from './frames.js';
import { chooseInList, pressKeys, typeOver } from './keyboard.js';
import { toQuery } from './target-query.js';
import type { Ui } from './types.js';

const USABLE = 'is visible, enabled and uncovered';
const MISSED = 'moving or being covered as it is clicked';

function requireText(value: unknown, what: string): void {
  if (typeof value !== 'string') throw new MonitorError(`${what} must be a string, not ${typeof value}.`);
}

export function createUi(tab: Tab, step: StepScope): Ui {
  const { scope, page, session, navigation } = tab;

  return {
    async visit(address, options) {
      const actor = new Actor(tab, step, options);
      const url = scope.target.resolve(address);
      if (!isHttp(url))
        throw new MonitorError(`ui.visit cannot open a ${url.protocol} address: give http or https.`);
      let errorText: string | undefined;
      await actor.perform(
        async () => ({ errorText } = await session.send('Page.navigate', { url: url.href })),
      );
      if (!errorText) return;
      const subject = `GET ${scope.redactor.excerpt(url.href, 200)}`;
      if (errorText !== 'net::ERR_ABORTED') throw networkFault(subject, errorText);
      throw new StepFailure('body', `${subject} gave no page: it is a download or has no content.`);
    },

    async click(target, options) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'click')];
      await actor.persist('click %', query, USABLE, () =>
        actor.aim(query, async (aimed) => (await actor.click(aimed)) || MISSED),
      );
    },

    async fill(target, value, options) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'fill')];
      requireText(value, 'The value for ui.fill');
      const isSecret = scope.redactor.redact(value) !== value;
      await actor.persist('fill %', query, USABLE, () =>
        actor.aim(query, async ({ frame, point, type }) => {
          if (!(await actor.click({ frame, point }))) return MISSED;
          const ready = await actor.patience.unlessInterrupted(
            async () => (await ask(frame, 'edit', isSecret)) ?? true,
          );
          if (ready !== true) return ready;
          await actor.perform(() => typeOver(page.keyboard, type, value));
          const state = await actor.patience.unlessInterrupted(() => ask(frame, 'state'));
          return value && state?.empty ? 'still empty after typing' : true;
        }),
      );
    },

    async select(target, wanted, options) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'select')];
      requireText(wanted, 'The option for ui.select');
      await actor.persist('choose in %', query, USABLE, () =>
        actor.aim(query, async (aimed) => {
          const { frame } = aimed;
          const option = await actor.patience.unlessInterrupted(() => ask(frame, 'option', wanted));
          if (!option || 'problem' in option) return option?.problem;
          if (aimed.type === 'listbox') {
            const point = await actor.patience.unlessInterrupted(async () =>
              toWindow(frame, await ask(frame, 'aimAtOption', option.index)),
            );
            if (typeof point !== 'object') return point;
            if (!(await actor.click({ frame, point }))) return MISSED;
          } else if (process.platform === 'darwin') {
            // There the open list is the system's own menu, which takes no keys from us.
            await actor.patience.unlessInterrupted(() => ask(frame, 'focus'));
            await actor.perform(() => page.keyboard.type(option.label));
          } else {
            if (!(await actor.click(aimed))) return MISSED;
            await actor.perform(() => chooseInList(page.keyboard, option.steps));
          }
          const state = await actor.patience.unlessInterrupted(() => ask(frame, 'state'));
          return !state || state.selected.includes(option.index) || 'not keeping the choice';
        }),
      );
    },

    async check(target, { checked = true, ...options } = {}) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'check')];
      if (typeof checked !== 'boolean') throw new MonitorError('`checked` must be true or false.');
      let clicked = false;
      await actor.persist(checked ? 'check %' : 'uncheck %', query, USABLE, async () => {
        const outcome = await actor.aim(query, async (aimed) => {
          if (aimed.checked === checked) return true;
          // A second click would undo a first that the page is slow to show.
          if (!clicked) {
            if (!(await actor.click(aimed))) return MISSED;
            clicked = true;
            const state = await actor.patience.unlessInterrupted(() => ask(aimed.frame, 'state'));
            if (state?.checked === checked) return true;
          }
          return `still ${checked ? 'unchecked' : 'checked'} after a click`;
        });
        // A box may leave the page once it is ticked, as in a list of things to do.
        return (clicked && outcome === 'not found') || outcome;
      });
    },

    async press(key, options) {
      await new Actor(tab, step, options).perform(() => pressKeys(page.keyboard, key));
    },

    async see(target, options) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'see')];
      await actor.persist('see %', query, 'is visible', async () => {
        const found = await actor.search(query);
        return found && (found.best ? (found.best.hidden ?? true) : 'not found');
      });
    },

    async gone(target, options) {
      const [actor, query] = [new Actor(tab, step, options), toQuery(target, 'see')];
      await actor.persist('see % go', query, 'is gone', async () => {
        if (page.url() === 'about:blank' && navigation.epoch === 0) {
          throw new MonitorError('ui.gone would pass on an empty tab: call ui.visit first.');
        }
        if (!navigation.isUsable) return 'on a page that is still loading';
        const found = await actor.search(query);
        if (!found) return undefined;
        if (found.best && !found.best.hidden) return 'still visible';
        return found.complete || 'perhaps in a frame that does not respond';
      });
    },

    tolerate(host) {
      if (typeof host !== 'string' || !/^[\w.-]+(:\d+)?$/.test(host)) {
        return Promise.reject(new MonitorError(`"${host}" is not a host: write it like stats.example.com.`));
      }
      tab.traffic.tolerated.add(host.toLowerCase());
      return Promise.resolve();
    },
  };
}
