import type { UiTarget } from '../../probes/browser/types.js';
import { Code } from '../source.js';
import type { Step, StepOf } from './schema.js';
import { secretFieldKind } from './secrets.js';
import { fieldKindOf, puppeteerSelector, type Selectors, uiTargetOf } from './selectors.js';
import type { Writer } from './writer.js';

const BUTTONS = {
  primary: undefined,
  auxiliary: 'middle',
  secondary: 'right',
  back: 'back',
  forward: 'forward',
};

/** As long as `ui` waits. */
const WAIT_MS = 10_000;

/** A shorter press is an ordinary click. */
const LONG_PRESS_MS = 500;

export const isOnMainPage = ({ target, frame }: Step): boolean => target === 'main' && frame.length === 0;

export const waitOf = ({ timeout }: Step): string | undefined =>
  timeout ? `${Math.round(timeout)}ms` : undefined;

export const uiOptionsOf = (step: Step): object | undefined =>
  step.timeout ? { timeout: waitOf(step) } : undefined;

/** `ui` looks in every frame, but a selector was unique only in the frame where it was recorded. */
const targetOf = (step: Step, selectors: Selectors): UiTarget | undefined =>
  isOnMainPage(step) ? uiTargetOf(selectors) : undefined;

export function locator(writer: Writer, step: Step, [first = []]: Selectors): string {
  const owner = isOnMainPage(step) ? writer.use('page') : writer.frame(step).text;
  return `${writer.call(`${owner}.locator`, puppeteerSelector(first))}.setTimeout(${step.timeout ?? WAIT_MS})`;
}

export function point(
  writer: Writer,
  step: StepOf<'click' | 'doubleClick' | 'hover'>,
  selectors: Selectors,
): string {
  if (step.type === 'hover') return `${locator(writer, step, selectors)}.hover()`;
  const options = {
    count: step.type === 'doubleClick' ? 2 : undefined,
    button: BUTTONS[step.button],
    delay: (step.duration ?? 0) >= LONG_PRESS_MS ? step.duration : undefined,
  };
  const isPlain = !Object.values(options).some(Boolean);
  const target = isPlain && targetOf(step, selectors);
  if (target) return writer.call(`${writer.use('ui')}.click`, target, uiOptionsOf(step));
  return writer.call(`${locator(writer, step, selectors)}.click`, isPlain ? undefined : options);
}

/** After a click elsewhere, perhaps on its label, a checkbox may have changed already. */
export function change(
  writer: Writer,
  step: StepOf<'change'>,
  selectors: Selectors,
  afterClick: boolean,
): string {
  const target = targetOf(step, selectors);
  const isPassword = secretFieldKind(selectors) === 'password' && writer.secrets.isIn(step.value);
  const kind = fieldKindOf(selectors) ?? (isPassword ? 'fill' : undefined);
  if (target && kind)
    return writer.call(`${writer.use('ui')}.${kind}`, target, step.value, uiOptionsOf(step));

  const options = (timeout: unknown): object | undefined =>
    afterClick || timeout ? { toggles: afterClick ? false : undefined, timeout } : undefined;
  if (!target) {
    const selector = puppeteerSelector(selectors[0] ?? []);
    return writer.helper('changeIn', [], writer.frame(step), selector, step.value, options(step.timeout));
  }
  let field: unknown = target;
  if (typeof target === 'object' && 'testId' in target) field = { css: `[data-testid="${target.testId}"]` };
  if (typeof target === 'object' && 'role' in target) field = target.name;
  return writer.helper('change', ['ui', 'page', 'poll'], field, step.value, options(waitOf(step)));
}

export function waitForElement(writer: Writer, step: StepOf<'waitForElement'>, selectors: Selectors): string {
  const { operator, count, visible, properties, attributes } = step;
  const isPlain = operator === '>=' && count === 1 && !properties && !attributes;
  // A text selector is what the person meant to check, and `ui` would be given another.
  const target = isPlain && !selectors[0]?.[0]?.startsWith('text/') && targetOf(step, selectors);
  if (target)
    return writer.call(`${writer.use('ui')}.${visible ? 'see' : 'gone'}`, target, uiOptionsOf(step));
  const wanted = { operator, count, visible: visible ? undefined : false, properties, attributes };
  return writer.helper(
    'expectElements',
    ['poll'],
    writer.frame(step),
    selectors.map(puppeteerSelector),
    wanted,
    waitOf(step),
  );
}

export function scroll(writer: Writer, step: StepOf<'scroll'>, selectors: Selectors | undefined): string {
  const { x, y } = step;
  if (selectors)
    return writer.call(`${locator(writer, step, selectors)}.scroll`, { scrollLeft: x, scrollTop: y });
  return writer.call(`${writer.frame(step).text}.evaluate`, new Code(`'window.scroll(${x}, ${y})'`));
}
