import type { Purpose } from './query.js';
import type { Tree } from './tree.js';

export interface Semantics {
  role(element: Element): string | undefined;
  labels(element: Element): HTMLLabelElement[];
  /** Names that are not the element's own text. */
  attributeNames(element: Element): string[];
  /** Everything that a person might call it. */
  names(element: Element): string[];
  suits(element: Element, purpose: Purpose): boolean;
  disabled(element: Element): string | undefined;
  checked(element: Element): boolean;
}

export function createSemantics(tree: Tree): Semantics {
  const roles = Object.entries({
    button:
      'button, summary, input:is([type=button], [type=submit], [type=reset], [type=image], [type=file])',
    link: 'a[href], area[href]',
    checkbox: 'input[type=checkbox]',
    radio: 'input[type=radio]',
    slider: 'input[type=range]',
    spinbutton: 'input[type=number]',
    listbox: 'select:is([multiple], [size]:not([size="1"]))',
    combobox: 'select, input[list]',
    searchbox: 'input[type=search]',
    textbox: 'input:not([type=hidden]), textarea, [contenteditable]:read-write',
    heading: 'h1, h2, h3, h4, h5, h6',
    img: 'img:not([alt=""]), svg',
    list: 'ul, ol, menu',
    listitem: 'li',
    row: 'tr',
    cell: 'td',
    rowheader: 'th[scope=row]',
    columnheader: 'th',
    navigation: 'nav',
    banner: 'header',
    contentinfo: 'footer',
    complementary: 'aside',
    region: 'section:is([aria-label], [aria-labelledby])',
    group: 'fieldset, details, optgroup',
    status: 'output',
    progressbar: 'progress',
    separator: 'hr',
    paragraph: 'p',
  });
  const ownRoles = /^(article|dialog|figure|form|main|meter|option|search|table)$/;
  const clickable =
    /^(button|link|checkbox|radio|switch|tab|menuitem\w*|option|treeitem|combobox|listbox|textbox|searchbox|slider|spinbutton)$/;

  return {
    role(element) {
      const stated = tree.tidy(element.getAttribute('role')).split(' ')[0];
      if (stated) return stated;
      if (ownRoles.test(element.localName)) return element.localName;
      return roles.find(([, selector]) => element.matches(selector))?.[0];
    },

    labels(element) {
      return [...((element as HTMLInputElement).labels ?? [])];
    },

    attributeNames(element) {
      const names = ['aria-label', 'alt', 'placeholder'].map((name) => element.getAttribute(name));
      if (element instanceof HTMLInputElement && /^(button|submit|reset)$/.test(element.type)) {
        names.push(element.value || element.type);
      }
      return names.map((name) => tree.tidy(name)).filter(Boolean);
    },

    names(element) {
      const root = element.getRootNode() as Document;
      const labelledBy = (element.getAttribute('aria-labelledby') ?? '')
        .split(/\s+/)
        .map((id) => root.getElementById(id)?.textContent ?? '');
      const caption = element.matches('fieldset, table, figure')
        ? element.querySelector('legend, caption, figcaption')
        : null;
      const pictures = [...element.querySelectorAll('img[alt], svg[aria-label], svg > title')].map(
        (picture) => picture.getAttribute('alt') ?? picture.getAttribute('aria-label') ?? picture.textContent,
      );
      const text = element.matches(':read-write')
        ? ''
        : element.checkVisibility()
          ? tree.text(element)
          : tree.flatten(element, true).text;
      return [
        labelledBy.join(' '),
        ...this.attributeNames(element),
        // A mark of a required field is not part of what people call it.
        ...this.labels(element).flatMap((label) => {
          const said = tree.tidy(tree.flatten(label, !label.checkVisibility()).text);
          return [said, said.replace(/[\s:*]+$/, '')];
        }),
        caption?.textContent,
        tree.tidy(text) || pictures.join(' '),
        element.getAttribute('title'),
      ]
        .map((name) => tree.tidy(name))
        .filter(Boolean);
    },

    suits(element, purpose) {
      if (purpose === 'select') return element instanceof HTMLSelectElement;
      if (purpose === 'fill') {
        if (element instanceof HTMLInputElement) {
          return /^(text|email|password|search|tel|url|number|date|time)$/.test(element.type);
        }
        return element.matches('textarea, [contenteditable]:read-write');
      }
      const role = this.role(element) ?? '';
      if (purpose === 'check') return /^((menuitem)?(checkbox|radio)|switch)$/.test(role);
      return clickable.test(role) || element.matches('a, button, [onclick]');
    },

    disabled(element) {
      const line = tree.lineage(element);
      const off = line.find((next) => next.matches(':disabled:not(fieldset)'));
      if (off) return off.hasAttribute('disabled') ? 'disabled' : 'disabled (by its fieldset)';
      if (line.some((next) => next.getAttribute('aria-disabled') === 'true'))
        return 'disabled (aria-disabled)';
      const modal = line.findIndex((next) => next.matches(':modal'));
      const isInert = line
        .slice(0, modal < 0 ? undefined : modal + 1)
        .some((next) => next.hasAttribute('inert'));
      return isInert ? 'disabled (inert)' : undefined;
    },

    checked(element) {
      return element instanceof HTMLInputElement
        ? element.checked
        : element.getAttribute('aria-checked') === 'true';
    },
  };
}
