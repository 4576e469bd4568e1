import type { Tree } from './tree.js';

export interface Masker {
  /** All that the frame shows and has not masked, in pieces. */
  readTexts(): string[];
  /** Hides the pieces with these positions in the last reading, and the fields that were given a secret. */
  mask(pieces: number[]): void;
  unmask(): void;
  conceal(element: Element): void;
}

export function createMasker(tree: Tree, secretFields: Set<Element>): Masker {
  let owners: Element[][] = [];
  const styles = new Map<HTMLElement, string>();

  return {
    readTexts() {
      // Grouped by block, because a secret may be split over several nodes.
      const blocks = new Map<Element, Text[]>();
      for (const { node } of tree.flatten(document.documentElement).nodes) {
        const block = tree
          .lineage(node)
          .find((next) => !/^(inline|contents)/.test(getComputedStyle(next).display));
        if (!block || styles.has(tree.parent(node) as HTMLElement)) continue;
        if (blocks.has(block)) blocks.get(block)?.push(node);
        else blocks.set(block, [node]);
      }
      const fields = tree.all('input, textarea, select').filter((field) => !styles.has(field as HTMLElement));
      owners = [
        ...[...blocks.values()].map((nodes) => nodes.flatMap((node) => tree.parent(node) ?? [])),
        ...fields.map((field) => [field]),
      ];
      return [
        ...[...blocks.values()].map((nodes) => nodes.map((node) => node.data).join('')),
        ...fields.map((field) =>
          [(field as HTMLInputElement).value, field.getAttribute('placeholder'), field.textContent].join(
            '\n',
          ),
        ),
      ];
    },

    mask(pieces) {
      for (const element of [...secretFields, ...pieces.flatMap((piece) => owners[piece] ?? [])])
        this.conceal(element);
    },

    // Through the style object, which a content security policy allows, and which holds if the text changes.
    conceal(element) {
      const { style } = element as HTMLElement;
      if (styles.has(element as HTMLElement)) return;
      styles.set(element as HTMLElement, style.cssText);
      style.setProperty('transition', 'none', 'important');
      const byDots = element instanceof HTMLElement && !element.matches('select, :placeholder-shown');
      if (byDots) style.setProperty('-webkit-text-security', 'square', 'important');
      else style.setProperty('opacity', '0', 'important');
    },

    unmask() {
      for (const [element, before] of styles) element.style.cssText = before;
      styles.clear();
    },
  };
}
