import { Code } from '../source.js';
import { change, isOnMainPage, point, scroll, uiOptionsOf, waitForElement, waitOf } from './elements.js';
import type { Step, StepOf } from './schema.js';
import { secretFieldKind } from './secrets.js';
import { MODIFIERS } from './tidy.js';
import { httpUrl, type Writer } from './writer.js';

const KEYS =
  /^([ -~]|Enter|NumpadEnter|Tab|Escape|Backspace|Delete|Insert|Home|End|Page(Up|Down)|Arrow(Up|Down|Left|Right)|F([1-9]|1[0-2])|CapsLock|ContextMenu)$/;

/** Calls to await, or the reason why there are none. */
type Translation = string[] | { omitted: string };

/** Turns recorded steps into statements, in order, keeping track of the keyboard. */
export class Statements {
  readonly #held = new Set<string>();
  #previous?: Step;
  /** Whether the focus may be in a secret field. */
  #mayBeSecret = false;

  constructor(private readonly writer: Writer) {}

  of(step: Step): string[] {
    const { writer } = this;
    const calls = this.#translate(step);
    this.#previous = step;
    if (!Array.isArray(calls)) {
      return [
        writer.omit(
          step,
          step.assertedEvents.length > 0
            ? `${calls.omitted} Its asserted events are not checked.`
            : calls.omitted,
        ),
      ];
    }
    let lines = calls.map((call) => `await ${call};`);
    for (const { type, url = '', title } of step.assertedEvents) {
      if (type !== 'navigation') {
        lines.push(writer.omit(step, `The asserted event "${type}" is not checked.`));
        continue;
      }
      // Only listed: a comment on every navigation would bury the code.
      if (title) writer.omit(step, "The page's title is not compared.");
      const destination = httpUrl(url);
      if (url && !destination)
        lines.push(writer.omit(step, 'The asserted address is not http or https, so it is not compared.'));
      if (step.type === 'navigate' && (!url || url === step.url)) continue;
      const act = new Code(`async () => {\n${lines.join('\n').replace(/^/gm, '  ')}\n}`);
      const place = destination ? writer.place(destination) : new Code('undefined');
      lines = [`await ${writer.helper('arrives', ['poll'], writer.frame(step), place, act)};`];
    }
    return lines;
  }

  #translate(step: Step): Translation {
    const { writer } = this;
    if (step.target !== 'main' && !httpUrl(step.target))
      return { omitted: 'Its tab has no http or https address.' };
    const selectors =
      'selectors' in step && step.selectors
        ? writer.selectorsOf({ ...step, selectors: step.selectors })
        : undefined;
    if (selectors?.length === 0) return { omitted: 'Its only selector is typed text.' };

    switch (step.type) {
      case 'navigate':
        return this.#navigate(step);
      case 'click':
      case 'doubleClick':
      case 'hover':
        if (step.type !== 'hover') this.#mayBeSecret = Boolean(secretFieldKind(step.selectors));
        return this.#holding(step, point(writer, step, selectors ?? []));
      case 'change':
        this.#mayBeSecret = writer.secrets.isIn(step.value);
        return [change(writer, step, selectors ?? [], this.#previous?.type === 'click')];
      case 'keyDown':
        return this.#press(step);
      case 'keyUp':
        this.#held.delete(step.key);
        return [];
      case 'scroll':
        return [scroll(writer, step, selectors)];
      case 'waitForElement':
        return [waitForElement(writer, step, selectors ?? [])];
      case 'waitForExpression':
        return [writer.helper('expectTrue', ['poll'], writer.frame(step), step.expression, waitOf(step))];
      case 'setViewport': {
        const { width, height, deviceScaleFactor, isMobile, hasTouch } = step;
        return [
          writer.call(`${writer.page(step)}.setViewport`, {
            width,
            height,
            deviceScaleFactor,
            isMobile,
            hasTouch,
          }),
        ];
      }
      case 'emulateNetworkConditions': {
        const { download, upload, latency } = step;
        return [writer.call(`${writer.page(step)}.emulateNetworkConditions`, { download, upload, latency })];
      }
      case 'close':
        return step.target === 'main'
          ? { omitted: 'The first tab stays open until the run ends.' }
          : [`${writer.page(step)}.close()`];
      case 'customStep':
        return {
          omitted: `"${step.name}" is a custom or unknown step. Write what it does or checks yourself.`,
        };
    }
  }

  #navigate(step: StepOf<'navigate'>): Translation {
    const { writer } = this;
    // The page that was left gets no keyUp.
    this.#held.clear();
    if (!httpUrl(step.url)) return { omitted: 'Its address is not http or https.' };
    if (!isOnMainPage(step)) return [writer.call(`${writer.frame(step).text}.goto`, step.url)];
    return [
      writer.call(`${writer.use('ui')}.visit`, writer.relative(step.url) ?? step.url, uiOptionsOf(step)),
    ];
  }

  #press(step: StepOf<'keyDown' | 'keyUp'>): Translation {
    const { writer } = this;
    const { key } = step;
    if (MODIFIERS.has(key)) {
      this.#held.add(key);
      return [];
    }
    if (!KEYS.test(key)) return { omitted: 'Its key is not on a US keyboard.' };
    const isTyping = key.length === 1 && key !== ' ' && !this.#held.has('Control') && !this.#held.has('Meta');
    if (isTyping && this.#mayBeSecret)
      return { omitted: 'Its key may be part of a secret. Use ui.fill with secret().' };
    if (key === 'Tab') this.#mayBeSecret = true;
    if (step.target === 'main')
      return [writer.call(`${writer.use('ui')}.press`, [...this.#held, key].join('+'), uiOptionsOf(step))];
    return this.#holding(step, writer.call(`${writer.page(step)}.keyboard.press`, key));
  }

  #holding(step: Step, call: string): string[] {
    const each = (move: string): string[] =>
      [...this.#held].map((key) => `${this.writer.page(step)}.keyboard.${move}('${key}')`);
    return [...each('down'), call, ...each('up')];
  }
}
