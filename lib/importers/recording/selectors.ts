import type { UiTarget } from '../../probes/browser/types.js';

export type Selectors = string[][];

/** The roles on which Chrome's accessibility tree and `ui` agree. */
const ROLES =
  /^(button|link|checkbox|radio|switch|tab|menuitem|combobox|listbox|textbox|searchbox|spinbutton|heading)$/;

function split(selector: string): [kind: string, body: string] {
  const [, kind = 'css', body = selector] = /^(aria|text|xpath|pierce)\/([^]*)$/.exec(selector) ?? [];
  return [kind, body];
}

export const isText = (path: string[]): boolean => path.some((part) => split(part)[0] === 'text');

function bodiesOf(selectors: Selectors, ...kinds: string[]): string[] {
  const single = selectors.flatMap(([first, ...rest]) => (first && rest.length === 0 ? [split(first)] : []));
  return kinds.flatMap((wanted) =>
    single.filter(([kind, body]) => kind === wanted && body.trim()).map(([, body]) => body),
  );
}

function ariaOf(selectors: Selectors): { name?: string; role?: string } {
  const [, name, role] = /^([^]*?)(?:\[role="(\w+)"\])?$/.exec(bodiesOf(selectors, 'aria')[0] ?? '') ?? [];
  // An icon font's glyph comes from CSS, where `ui` does not read.
  return { name: name && !/\p{Co}|\[(name|role)=/u.test(name) ? name.trim() || undefined : undefined, role };
}

/** What a person would call the element. */
export const labelOf = (selectors: Selectors): string =>
  ariaOf(selectors).name ?? bodiesOf(selectors, 'text', 'css', 'pierce')[0] ?? 'an element';

/** Text selectors are left to Puppeteer: the Recorder cuts them in mid-word, and `ui` matches whole words. */
export function uiTargetOf(selectors: Selectors): UiTarget | undefined {
  const { name, role } = ariaOf(selectors);
  if (name && !role) return name;
  if (name && role && ROLES.test(role)) return { role, name };
  const [css] = bodiesOf(selectors, 'css', 'pierce');
  const testId = css && /^\[data-testid=(["']?)([\w-]+)\1\]$/.exec(css)?.[2];
  return testId ? { testId } : css ? { css } : undefined;
}

export function puppeteerSelector(path: string[]): string {
  if (path.length === 1) return path.join();
  const parts = path.map(split).map(([kind, body], index) => {
    if (kind === 'css' || kind === 'pierce')
      return `${index === 0 ? '' : kind === 'css' ? '>>>> ' : '>>> '}${body}`;
    return `${index === 0 ? '' : '>>>> '}::-p-${kind}("${body.replace(/["\\]/g, '\\$&')}")`;
  });
  return parts.join(' ');
}

/** A change step does not say what kind of field it is, but its selectors sometimes do. */
export function fieldKindOf(selectors: Selectors): 'fill' | 'select' | undefined {
  if (/^(textbox|searchbox|spinbutton)$/.test(ariaOf(selectors).role ?? '')) return 'fill';
  const tags = [
    ...bodiesOf(selectors, 'css', 'pierce').map(
      (css) => /(?:^|[\s>])(\w+)(?:[.#:][\w().#:-]+)?$/.exec(css)?.[1],
    ),
    ...bodiesOf(selectors, 'xpath').map((xpath) => /\/(\w+)(?:\[\d+\])?$/.exec(xpath)?.[1]),
  ];
  return tags.includes('select') ? 'select' : tags.includes('textarea') ? 'fill' : undefined;
}
