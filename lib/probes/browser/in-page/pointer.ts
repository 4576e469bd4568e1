import type { Point } from './query.js';
import type { Semantics } from './semantics.js';
import type { Tree } from './tree.js';

export interface Pointer {
  nextFrame(): Promise<void>;
  isStill(element: Element): Promise<boolean>;
  accepts(element: Element, line: EventTarget[]): boolean;
  obstacle(element: Element, point: Point): string | undefined;
  openPoint(element: Element): Point | string;
  /** Scrolls if need be, and gives a point where a click lands on the element, or why there is none. */
  reach(element: Element, center: boolean): Point | string;
  /** Until `release`, swallows a click that would land on anything else, as when the page has just changed. */
  guard(element: Element): void;
  /** Resolves when a tap has become a click, which is a moment later, or never if the page cancels it. */
  tapped(): Promise<void>;
  /** Whether a click was swallowed. */
  release(): boolean;
}

export function createPointer(tree: Tree, semantics: Semantics): Pointer {
  let guarding: AbortController | undefined;
  let missed: boolean | undefined;
  let clicked = false;

  return {
    nextFrame() {
      // A frame that is out of view is not animated.
      return new Promise((resolve) => {
        requestAnimationFrame(() => resolve());
        setTimeout(resolve, 100);
      });
    },

    async isStill(element) {
      const before = JSON.stringify(element.getBoundingClientRect());
      const animated = tree.lineage(element).some((next) => next.getAnimations().length);
      // An animation that has just begun moves nothing in its first frames.
      for (let frames = animated ? 3 : 1; frames > 0; frames--) await this.nextFrame();
      return element.isConnected && before === JSON.stringify(element.getBoundingClientRect());
    },

    accepts(element, line) {
      return [element, ...semantics.labels(element)].some((next) => line.includes(next));
    },

    obstacle(element, { x, y }) {
      let hit = document.elementFromPoint(x, y);
      while (hit?.shadowRoot) {
        const inner = hit.shadowRoot.elementFromPoint(x, y);
        if (!inner || inner === hit) break;
        hit = inner;
      }
      if (!hit) return 'hidden (off-screen)';
      if (this.accepts(element, tree.lineage(hit))) return undefined;
      // Text that is slotted into a component is reported as the component.
      const hasSlottedText = [...element.querySelectorAll('slot')].some((slot) =>
        slot.assignedNodes().some((node) => node instanceof Text && node.parentNode === hit),
      );
      const under = hit.shadowRoot?.elementsFromPoint(x, y).find((next) => next !== hit);
      if (hasSlottedText && under && tree.lineage(under).includes(element)) return undefined;
      if (getComputedStyle(element).pointerEvents === 'none') {
        const isInControl = hit.matches('a, button, [role=button]') && tree.lineage(element).includes(hit);
        return isInControl ? undefined : 'disabled (pointer-events: none)';
      }
      const modal = tree.all(':modal').find((dialog) => !tree.lineage(element).includes(dialog));
      return `covered by ${tree.describe(modal ?? hit)}`;
    },

    openPoint(element) {
      let problem: string | undefined;
      // A phone shows only a part of a page that is wider than its screen.
      const {
        offsetLeft = 0,
        offsetTop = 0,
        width = innerWidth,
        height = innerHeight,
      } = visualViewport ?? {};
      const boxes = [element, ...element.children].slice(0, 5).flatMap((next) => [...next.getClientRects()]);
      for (const box of boxes.slice(0, 8)) {
        const [left, right] = [Math.max(box.left, offsetLeft), Math.min(box.right, offsetLeft + width)];
        const [top, bottom] = [Math.max(box.top, offsetTop), Math.min(box.bottom, offsetTop + height)];
        if (right - left < 1 || bottom - top < 1) continue;
        // The middle of a label may be a link, as in "I accept the terms".
        for (const share of element.localName === 'label' ? [0.02, 0.5, 0.98] : [0.5, 0.2, 0.8]) {
          const point = { x: left + (right - left) * share, y: (top + bottom) / 2 };
          const obstacle = this.obstacle(element, point);
          if (!obstacle) return point;
          problem ??= obstacle;
        }
      }
      return problem ?? 'hidden (off-screen)';
    },

    reach(element, center) {
      let result = center ? '' : this.openPoint(element);
      // A sticky header or footer covers some positions and not others.
      for (const block of ['center', 'start', 'end'] as const) {
        if (typeof result !== 'string') break;
        element.scrollIntoView({ block, inline: 'nearest', behavior: 'instant' });
        result = this.openPoint(element);
      }
      if (typeof result === 'string') element.scrollIntoView({ block: 'center', behavior: 'instant' });
      return result;
    },

    guard(element) {
      this.release();
      guarding = new AbortController();
      clicked = false;
      for (const type of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click'] as const) {
        addEventListener(
          type,
          (event) => {
            if (!event.isTrusted) return;
            clicked ||= type === 'click';
            // Once the press has landed, the page may have acted, and the click must not be repeated.
            missed ??= !this.accepts(element, event.composedPath()) && Boolean(this.obstacle(element, event));
            if (!missed) return;
            event.preventDefault();
            event.stopImmediatePropagation();
          },
          { capture: true, signal: guarding.signal },
        );
      }
    },

    async tapped() {
      const until = performance.now() + 500;
      while (!clicked && performance.now() < until) await new Promise((resolve) => setTimeout(resolve, 4));
    },

    release() {
      guarding?.abort();
      const result = missed === true;
      missed = undefined;
      return result;
    },
  };
}
