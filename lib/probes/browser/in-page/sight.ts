import type { Tree } from './tree.js';

type Span = [start: number, end: number];
type Axis = 0 | 1;

export interface Sight {
  /** Why a person could not see the element, or the part of its text, even by scrolling. */
  hidden(element: Element, text?: Range, mayBeTransparent?: boolean): string | undefined;
  clipped(element: Element, rect: DOMRect): string | undefined;
  spans(rect: DOMRect): [Span, Span];
  overlaps(a: Span, b: Span): boolean;
  scrollable(element: Element, axis: Axis, origin: number): Span;
  isCutAway(element: Element, style: CSSStyleDeclaration): boolean;
}

export function createSight(tree: Tree): Sight {
  return {
    hidden(element, text, mayBeTransparent = false) {
      const line = tree.lineage(element).filter((next) => getComputedStyle(next).display !== 'contents');
      const styles = line.map((next) => getComputedStyle(next));
      const own = getComputedStyle(element);
      if (!element.isConnected || !line[0]) return 'removed from the page';
      if (styles.some((style) => style.display === 'none')) return 'hidden (display: none)';
      if (own.visibility !== 'visible') return `hidden (visibility: ${own.visibility})`;
      const folded = text && (element.matches('details:not([open])') || own.contentVisibility === 'hidden');
      if (folded || !line[0].checkVisibility()) return 'hidden (inside something closed)';
      const opacity = styles
        .slice(mayBeTransparent ? 1 : 0)
        .reduce((all, style) => all * Number(style.opacity), 1);
      if (opacity < 0.05) return 'hidden (opacity: 0)';
      const isPainted = styles.some((style) => style.backgroundClip === 'text') || own.textShadow !== 'none';
      if (text && /^rgba\(.*, 0\)$/.test(own.webkitTextFillColor) && !isPainted)
        return 'hidden (transparent text)';

      const rect = (text ?? element).getBoundingClientRect();
      if (rect.width > 1 && rect.height > 1) return this.clipped(element, rect);
      // A wrapper of floated or positioned content has no size of its own.
      const shows =
        !text && tree.children(element).some((child) => child instanceof Element && !this.hidden(child));
      return shows ? undefined : 'hidden (zero size)';
    },

    clipped(element, rect) {
      const spans = this.spans(rect);
      const root = document.documentElement;
      const rootStyle = getComputedStyle(root);
      // The body's overflow belongs to the window, unless the root has its own.
      const windowOwner = rootStyle.overflow === 'visible' ? (document.body ?? root) : root;
      let position = 'static';
      for (const box of tree.lineage(element)) {
        const style = getComputedStyle(box);
        if (style.display === 'contents') continue;
        if (this.isCutAway(box, style)) return 'hidden (clipped)';
        const holdsFixed = [style.transform, style.translate, style.filter].some((value) => value !== 'none');
        const escapes = position === 'fixed' || (position === 'absolute' && style.position === 'static');
        if (escapes && !holdsFixed) continue;
        position = style.position;
        if (box !== root && box !== windowOwner && style.display !== 'inline') {
          const bounds = this.spans(box.getBoundingClientRect());
          for (const axis of [0, 1] as const) {
            const overflow = axis ? style.overflowY : style.overflowX;
            if (overflow === 'visible') continue;
            const scrolls = overflow === 'auto' || overflow === 'scroll';
            const reach = scrolls ? this.scrollable(box, axis, bounds[axis][0]) : bounds[axis];
            if (!this.overlaps(spans[axis], reach) || !this.overlaps(bounds[axis], bounds[axis]))
              return 'hidden (clipped)';
            spans[axis] = scrolls
              ? bounds[axis]
              : [Math.max(spans[axis][0], reach[0]), Math.min(spans[axis][1], reach[1])];
          }
        }
        // What is in the top layer escapes all of its ancestors.
        if (box.matches(':modal, :popover-open')) break;
      }
      const { overflowX, overflowY } = getComputedStyle(windowOwner);
      const inReach = ([0, 1] as const).every((axis) => {
        const locked = position === 'fixed' || /hidden|clip/.test(axis ? overflowY : overflowX);
        const view: Span = [0, axis ? innerHeight : innerWidth];
        return this.overlaps(
          spans[axis],
          locked ? view : this.scrollable(document.scrollingElement ?? root, axis, 0),
        );
      });
      return inReach ? undefined : 'hidden (off-screen)';
    },

    spans(rect) {
      return [
        [rect.left, rect.right],
        [rect.top, rect.bottom],
      ];
    },

    overlaps(a, b) {
      return Math.min(a[1], b[1]) - Math.max(a[0], b[0]) > 1;
    },

    scrollable(element, axis, origin) {
      const style = getComputedStyle(
        element === document.documentElement ? (document.body ?? element) : element,
      );
      const [offset, size, view] = axis
        ? [element.scrollTop, element.scrollHeight, element.clientHeight]
        : [element.scrollLeft, element.scrollWidth, element.clientWidth];
      const backwards = axis
        ? style.flexDirection === 'column-reverse'
        : style.direction === 'rtl' || style.flexDirection === 'row-reverse';
      const start = origin - offset - (backwards ? size - view : 0);
      return [start, start + size];
    },

    isCutAway(element, style) {
      const clip = /absolute|fixed/.test(style.position) ? style.getPropertyValue('clip') : '';
      const [top = NaN, right = NaN, bottom = NaN, left = NaN] = clip.slice(5).split(',').map(parseFloat);
      if (bottom - top <= 1 || right - left <= 1 || /^circle\(0(px|%)/.test(style.clipPath)) return true;
      const insets = /^inset\((.*?)( round.*)?\)$/.exec(style.clipPath)?.[1]?.split(' ');
      if (!insets) return false;
      const [above = '', after = above, below = above, before = after] = insets;
      const { width, height } = element.getBoundingClientRect();
      return [
        [above, below],
        [before, after],
      ].some((sides, index) => {
        const size = index ? width : height;
        return (
          sides.reduce(
            (left, side) => left - parseFloat(side) * (side.endsWith('%') ? size / 100 : 1),
            size,
          ) <= 1
        );
      });
    },
  };
}
