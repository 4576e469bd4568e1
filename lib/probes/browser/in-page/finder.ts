import type { Purpose, Query } from './query.js';
import type { Semantics } from './semantics.js';
import type { Sight } from './sight.js';
import type { Tree } from './tree.js';

export interface Match {
  element: Element;
  /** What a person points at: the element, or the label of a restyled checkbox. */
  surface: Element;
  /** 0: exact. 1: a control whose name contains the words. 2 and 3: the same for plain text. */
  rank: number;
  hidden?: string;
}

export interface Finder {
  /** The best matches first. */
  find(query: Query): Match[];
  candidates(query: Query): Match[];
  pattern(text: string): RegExp;
  judge(element: Element, rank: number, purpose: Purpose): Match;
  named(elements: Element[], name: string, purpose: Purpose, attributesOnly?: boolean): Match[];
  inText(text: string, withHidden: boolean): Match[];
}

export function createFinder(tree: Tree, sight: Sight, semantics: Semantics): Finder {
  const maxMatches = 500;
  const controls = 'a, button, input, select, textarea, summary, [role], [contenteditable], [onclick]';

  return {
    find(query) {
      // A hidden "Pay" button outranks "Pay later" and a heading, so that neither is clicked in its place.
      return this.candidates(query)
        .map((match) =>
          match.hidden ? { ...match, rank: match.rank || query.purpose === 'see' ? 4 : 0.5 } : match,
        )
        .sort((a, b) => a.rank - b.rank);
    },

    candidates({ purpose, text, role, name, css, testId }) {
      if (text === undefined) {
        const elements = role
          ? tree.all('*').filter((element) => semantics.role(element) === role)
          : tree.all(css ?? `[data-testid="${CSS.escape(testId ?? '')}"]`);
        if (name !== undefined) return this.named(elements, name, purpose);
        return elements.map((element) => this.judge(element, 0, purpose));
      }

      const named =
        purpose === 'see'
          ? this.named(tree.all('[aria-label], [alt], [placeholder], input'), text, purpose, true)
          : this.named(
              tree.all(controls).filter((element) => semantics.suits(element, purpose)),
              text,
              purpose,
            );
      if (purpose !== 'see' && purpose !== 'click') return named;
      if (named.some((match) => !match.rank && !match.hidden)) return named;
      const shown = this.inText(text, false);
      const written = shown.length || named.length ? shown : this.inText(text, true);
      if (purpose === 'see') return [...written.map((match) => ({ ...match, rank: 0 })), ...named];
      const pictures = this.named(tree.all('[aria-label], [alt]'), text, purpose, true);
      return named.concat(
        [...written, ...pictures].map((match) => {
          const invites = getComputedStyle(match.element).cursor === 'pointer';
          return invites ? match : { ...match, rank: match.rank + 2 };
        }),
      );
    },

    /** Whole words in any case, so that "paid" is not found in "unpaid", nor "1 item" in "11 items". */
    pattern(text) {
      const word = '[\\p{sc=Latin}\\p{sc=Cyrillic}\\p{sc=Greek}\\d]';
      const words = tree.tidy(text);
      // A sign or a further group of digits makes another number: $12 is not $12.99, nor 5 items -5 items.
      const before =
        (new RegExp(`^${word}`, 'u').test(words) ? `(?<!${word})` : '') +
        (/^\d/.test(words) ? '(?<!\\d[.,]|(?:^|\\s)[-−])' : '');
      const after =
        (new RegExp(`${word}$`, 'u').test(words) ? `(?!${word})` : '') +
        (/\d$/.test(words) ? '(?![.,]\\d)' : '');
      const escaped = words
        .replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
        .replace(/ /g, '\\s+')
        .replace(/['‘’]/g, "['‘’]")
        .replace(/["“”]/g, '["“”]');
      return new RegExp(before + escaped + after, 'giu');
    },

    judge(element, rank, purpose) {
      const isTick = purpose !== 'see' && element.matches('input:is([type=checkbox], [type=radio])');
      const hidden = sight.hidden(element, undefined, isTick || purpose === 'select');
      const label =
        isTick && hidden ? semantics.labels(element).find((next) => !sight.hidden(next)) : undefined;
      return label ? { element, surface: label, rank } : { element, surface: element, rank, hidden };
    },

    named(elements, name, purpose, attributesOnly = false) {
      const [exact, pattern] = [tree.tidy(name), this.pattern(name)];
      return elements.flatMap((element) => {
        const names = attributesOnly ? semantics.attributeNames(element) : semantics.names(element);
        if (!names.some((next) => next.search(pattern) >= 0)) return [];
        const isExact = names.some((next) => next.toLowerCase() === exact.toLowerCase());
        return [this.judge(element, isExact ? 0 : 1, purpose)];
      });
    },

    inText(text, withHidden) {
      const flat = tree.flatten(document.body ?? document.documentElement, withHidden);
      const spans = [...flat.text.matchAll(this.pattern(text))].map(({ index, 0: found }) => [
        index,
        index + found.length,
      ]);
      // Neighbours such as <a>Shop</a><a>Cart</a> run together, yet each is a word of its own.
      for (const { node, start } of flat.nodes) {
        if (
          node.data.trim() === text &&
          !node.previousSibling &&
          !node.nextSibling &&
          !/^(b|i|em|strong|mark)$/.test(node.parentElement?.localName ?? '')
        ) {
          spans.push([start, start + node.length]);
        }
      }
      return spans.slice(0, maxMatches).flatMap(([from = 0, to = 0]) => {
        const parts = flat.nodes.filter(
          ({ node, start }) => start < to && start + node.length > from && node.data.trim(),
        );
        const lines = parts.map(({ node }) => tree.lineage(node));
        const element = lines[0]?.find((ancestor) => lines.every((line) => line.includes(ancestor)));
        if (!element) return [];
        const reasons = parts.map(({ node, start }) => {
          const range = new Range();
          range.setStart(node, Math.max(0, from - start));
          range.setEnd(node, Math.min(node.length, to - start));
          return sight.hidden(tree.parent(node) ?? element, range);
        });
        const rank = tree.text(element).toLowerCase() === tree.tidy(text).toLowerCase() ? 0 : 1;
        return [{ element, surface: element, rank, hidden: reasons.find(Boolean) }];
      });
    },
  };
}
