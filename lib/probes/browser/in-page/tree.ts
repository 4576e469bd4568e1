import type { FlatText } from './query.js';

export interface Tree {
  parent(node: Node): Element | null;
  lineage(node: Node): Element[];
  children(node: Node): Node[];
  all(selector: string, root?: Document | ShadowRoot): Element[];
  flatten(root: Node | null, withHidden?: boolean): FlatText;
  tidy(text: string | null | undefined): string;
  text(node: Node): string;
  describe(element: Element): string;
}

/** Walks the page as it is drawn: through open shadow roots and slots. */
export function createTree(): Tree {
  return {
    parent(node) {
      const parent = (node as Element).assignedSlot ?? node.parentNode;
      if (parent instanceof ShadowRoot) return parent.host;
      return parent instanceof Element ? parent : null;
    },

    lineage(node) {
      const line = node instanceof Element ? [node] : [];
      for (let next = this.parent(node); next; next = this.parent(next)) line.push(next);
      return line;
    },

    children(node) {
      const assigned = node instanceof HTMLSlotElement ? node.assignedNodes() : [];
      return assigned.length ? assigned : [...((node as Element).shadowRoot ?? node).childNodes];
    },

    all(selector, root = document) {
      const hosts = [...root.querySelectorAll('*')].filter((element) => element.shadowRoot);
      return [...root.querySelectorAll(selector)].concat(
        hosts.flatMap((host) => this.all(selector, host.shadowRoot as ShadowRoot)),
      );
    },

    flatten(root, withHidden = false) {
      const flat: FlatText = { text: '', nodes: [] };
      const stack: (Node | string)[] = root ? [root] : [];
      for (let node = stack.pop(); node; node = stack.pop()) {
        if (typeof node === 'string') flat.text += node;
        else if (node instanceof Text) {
          flat.nodes.push({ node, start: flat.text.length });
          flat.text += node.data;
        } else if (
          node instanceof Element &&
          !/^(script|style|noscript|select|textarea|iframe)$/.test(node.localName)
        ) {
          const { display } = getComputedStyle(node);
          if (display === 'none' && !withHidden) continue;
          if (/^(br|button|input|img)$/.test(node.localName) || !/^(inline|contents)/.test(display)) {
            flat.text += ' ';
            stack.push(' ');
          }
          for (const child of this.children(node).reverse()) stack.push(child);
        }
      }
      return flat;
    },

    tidy(text) {
      return (text ?? '').replace(/\s+/g, ' ').trim();
    },

    text(node) {
      return this.tidy(this.flatten(node).text);
    },

    describe(element) {
      const [name, value] = element.id ? ['id', element.id] : ['class', element.getAttribute('class')];
      const text = (element as HTMLElement).isContentEditable ? '' : this.text(element);
      // Long text is left out, not cut: half of a secret could not be redacted.
      const tag = `<${element.localName}${value && value.length <= 60 ? ` ${name}="${value}"` : ''}>`;
      return text && text.length <= 80 ? `${tag} "${text}"` : tag;
    },
  };
}
