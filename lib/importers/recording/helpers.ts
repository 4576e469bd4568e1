/** Functions that an imported canary carries with it, each written only if it is called. */
const HELPERS = {
  change: `/** The recording does not say what kind of field this is. Once you know, use ui.fill, ui.select or ui.check. */
async function change(
  { ui, page, poll }: Pick<BrowserStepContext, 'ui' | 'page' | 'poll'>,
  target: string | { css: string },
  value: string,
  { toggles = true, timeout = '10s' }: { toggles?: boolean; timeout?: Duration } = {},
) {
  const selector = typeof target === 'string' ? \`aria/\${target}\` : \`pierce/\${target.css}\`;
  const look = async () => {
    const fields = await page.$$eval(selector, (all) =>
      all.map((each) => ({ type: Reflect.get(each, 'type'), checked: Reflect.get(each, 'checked') })),
    );
    return fields.find(({ type }) => type) ?? fields[0] ?? assert.fail(\`There is no field \${selector}\`);
  };
  const { type, checked } = await poll(look, { within: timeout });
  if (/^select/.test(type)) return ui.select(target, value, { timeout });
  if (type !== 'checkbox' && type !== 'radio') return ui.fill(target, value, { timeout });
  const clears = value === 'false' || (toggles && checked && type === 'checkbox' && value !== 'true');
  return ui.check(target, { checked: !clears, timeout });
}`,

  changeIn: `/** Sets a text field, a select or a checkbox that ui cannot name. */
async function changeIn(frame: Frame, selector: string, value: string, { toggles = true, timeout = 10_000 } = {}) {
  const field = frame.locator(selector).setTimeout(timeout);
  const { type, checked } = await field
    .map((each) => ({ type: Reflect.get(each, 'type'), checked: Reflect.get(each, 'checked') }))
    .wait();
  if (type !== 'checkbox' && type !== 'radio') return field.fill(value);
  const clears = value === 'false' || (toggles && checked && type === 'checkbox' && value !== 'true');
  if (checked === clears) await field.click();
}`,

  arrives: `/** Acts, and expects that to lead to a place. */
async function arrives({ poll }: Polling, frame: Frame, place: string | undefined, act: () => Promise<unknown>) {
  const visited: string[] = [];
  const note = (moved: Frame) => void (moved === frame && visited.push(moved.url()));
  frame.page().on('framenavigated', note);
  try {
    await act();
    const look = () =>
      assert.ok(
        visited.some((url) => place === undefined || isAt(url, place)),
        \`Expected to go to \${place ?? 'a new page'}, but \${visited.length ? 'went to' : 'stayed on'} \${frame.url()}\`,
      );
    await poll(look, { within: '10s' });
  } finally {
    frame.page().off('framenavigated', note);
  }
}`,

  frameOf: `/** Waits for another tab, or for a frame by its position among its parent's. */
function frameOf({ page, poll }: Polling & { page: Page }, { tab, path = [] }: { tab?: string; path?: number[] }) {
  const look = async () => {
    const tabs = tab === undefined ? [page] : await page.browserContext().pages();
    let frame = tabs.find((each) => tab === undefined || (each !== page && isAt(each.url(), tab)))?.mainFrame();
    for (const index of path) frame = frame?.childFrames()[index];
    return frame ?? assert.fail(\`There is no \${tab ? \`tab at \${tab}\` : 'frame'} \${path.join('.')}\`);
  };
  return poll(look, { within: '10s' });
}`,

  expectElements: `/** The Recorder's waitForElement, in which visible: false turns the whole condition round. */
async function expectElements(
  { poll }: Polling,
  frame: Frame,
  selectors: string[],
  wanted: { operator?: '>=' | '==' | '<='; count?: number; visible?: boolean; properties?: object; attributes?: object },
  within: Duration = '10s',
) {
  const { operator = '>=', count = 1, visible = true, properties = {}, attributes = {} } = wanted;
  const leaves = (value: unknown, path: string[]): [string[], unknown][] =>
    typeof value === 'object' && value
      ? Object.entries(value).flatMap(([key, inner]) => leaves(inner, [...path, key]))
      : [[path, value]];
  const look = async () => {
    let fits: boolean[] = [];
    for (const selector of selectors) {
      if (fits.length > 0) break;
      fits = await frame.$$eval(
        selector,
        (all, paths, pairs) =>
          all.map(
            (each) =>
              paths.every(([path, value]) => path.reduce<unknown>((at, key) => Object(at)[key], each) === value) &&
              pairs.every(([name, value]) => each.getAttribute(name) === value),
          ),
        leaves(properties, []),
        Object.entries(attributes),
      );
    }
    const counted = { '>=': fits.length >= count, '==': fits.length === count, '<=': fits.length <= count };
    const found = \`found \${fits.length}, of which \${fits.filter(Boolean).length} fit\`;
    const holds = counted[operator] && fits.every(Boolean);
    assert.ok(holds === visible, \`Expected \${selectors[0]} \${JSON.stringify(wanted)}, but \${found}\`);
  };
  await poll(look, { within });
}`,

  expectTrue: `/** The Recorder's waitForExpression. */
async function expectTrue({ poll }: Polling, frame: Frame, expression: string, within: Duration = '10s') {
  const look = async () => {
    const result = await frame.evaluateHandle(expression);
    assert.ok(await frame.evaluate((value) => Boolean(value), result), \`Expected this to be true: \${expression}\`);
  };
  await poll(look, { within });
}`,

  isAt: `/** A place is a path, or a host and a path, in which * stands for one segment. */
function isAt(url: string, place: string) {
  const { host, pathname } = new URL(url);
  const parts = \`\${place.startsWith('/') ? '' : host}\${pathname}\`.replace(/\\/$/, '').split('/');
  const wanted = place.replace(/\\/$/, '').split('/');
  return parts.length === wanted.length && wanted.every((part, index) => part === '*' || part === parts[index]);
}`,
};

export type Helper = keyof typeof HELPERS;

const TYPES = {
  Page: "type Page = BrowserStepContext['page'];",
  Frame: "type Frame = ReturnType<BrowserStepContext['page']['mainFrame']>;",
  Polling: "type Polling = Pick<BrowserStepContext, 'poll'>;",
};

/** What goes above the canary, and what goes below it. */
export function supportFor(used: ReadonlySet<Helper>): { imports: string; helpers: string[] } {
  const called = [...used].map((name) => HELPERS[name]);
  if (called.some((text) => text.includes('isAt('))) called.push(HELPERS.isAt);
  const mentions = (word: string): boolean => called.some((text) => new RegExp(`\\b${word}\\b`).test(text));
  const types = Object.entries(TYPES).flatMap(([name, text]) => (mentions(name) ? [text] : []));
  const names = [
    'browserCanary',
    ...(used.size > 0 ? ['type BrowserStepContext'] : []),
    ...(mentions('Duration') ? ['type Duration'] : []),
  ];
  return {
    imports: `${mentions('assert') ? "import assert from 'node:assert';\n" : ''}import { ${names.join(', ')} } from 'pitbird';`,
    helpers: [...(types.length > 0 ? [types.join('\n')] : []), ...called],
  };
}
