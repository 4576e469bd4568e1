import type { Finder } from './finder.js';
import type { Pointer } from './pointer.js';
import type { Aim, Point, Query, Sighting } from './query.js';
import type { Semantics } from './semantics.js';
import type { Sight } from './sight.js';
import type { Tree } from './tree.js';

/** What Node asks of one frame. `aim` chooses the element that later calls are about. */
export interface Agent {
  survey(query: Query): Sighting | undefined;
  aim(query: Query, rank: number): Promise<Aim>;
  tapped(): Promise<void>;
  /** Turns a point on the page into one on a phone's screen, which may show only a part of it. */
  onScreen(point: Point): Point;
  /** Ends a click, and says whether it missed. */
  missed(): boolean;
  /** Readies the clicked field for typing over, or says why it cannot be. */
  edit(isSecret: boolean): string | undefined;
  /** Of the element that was aimed at. Absent once it has left the page. */
  state(): { empty: boolean; checked: boolean; selected: number[] } | undefined;
  /** `steps` counts the arrow presses from the first option. */
  option(text: string): { index: number; steps: number; label: string } | { problem: string };
  aimAtOption(index: number): Point | string;
  focus(): void;
  /** Resolves once what the page holds now is on the screen. */
  drawn(): Promise<void>;
  frameHidden(frame: Element): string | undefined;
  /** Turns a point in a child frame into a point in this one, or says what is in the way. */
  through(frame: Element, point: Point): Promise<Point | string>;
}

export function createAgent(
  parts: { tree: Tree; sight: Sight; semantics: Semantics; finder: Finder; pointer: Pointer },
  secretFields: Set<Element>,
): Agent {
  const { tree, sight, semantics, finder, pointer } = parts;
  const wanted = { see: '', click: '', fill: 'a text field', select: 'a <select>', check: 'a checkbox' };
  let chosen: Element | undefined;

  return {
    survey(query) {
      try {
        if (query.css) document.createDocumentFragment().querySelector(query.css);
      } catch {
        return { rank: 0, invalid: 'is not a valid CSS selector' };
      }
      const [best] = finder.find(query);
      // Some pages fade content in only when it is scrolled to.
      if (best?.hidden?.includes('opacity'))
        best.element.scrollIntoView({ block: 'nearest', behavior: 'instant' });
      return best && { rank: best.rank, hidden: best.hidden };
    },

    async aim(query, rank) {
      const { purpose } = query;
      const matches = finder
        .find(query)
        .filter((match) => match.rank <= rank && !match.hidden)
        .slice(0, 10);
      let problem: string | undefined;
      for (const { element, surface } of matches) {
        const unfit = wanted[purpose] && !semantics.suits(element, purpose);
        const reached =
          (unfit ? `${tree.describe(element)}, which is not ${wanted[purpose]}` : undefined) ??
          semantics.disabled(element) ??
          pointer.reach(surface, window !== top);
        if (typeof reached === 'string') {
          problem ??= reached;
          continue;
        }
        if (!(await pointer.isStill(surface))) return { problem: 'still moving, or being redrawn' };
        const late = semantics.disabled(element) ?? pointer.obstacle(surface, reached);
        if (late) return { problem: late };
        chosen = element;
        pointer.guard(surface);
        const type = semantics.role(element) === 'listbox' ? 'listbox' : (element as HTMLInputElement).type;
        return { point: reached, type, checked: semantics.checked(element) };
      }
      return { problem: problem ?? 'not found' };
    },

    tapped() {
      return pointer.tapped();
    },

    onScreen({ x, y }) {
      return { x: x - (visualViewport?.offsetLeft ?? 0), y: y - (visualViewport?.offsetTop ?? 0) };
    },

    missed() {
      return pointer.release();
    },

    edit(isSecret) {
      if (!chosen?.isConnected) return 'being redrawn';
      if (!chosen.matches(':read-write')) return 'read-only';
      // Otherwise the text, which may be a password, would go to whatever took the focus.
      if ((chosen.getRootNode() as Document).activeElement !== chosen) return 'not keeping the focus';
      if (isSecret) secretFields.add(chosen);
      if (chosen instanceof HTMLInputElement && /date|time/.test(chosen.type)) {
        // The focus returns to the first of its parts.
        chosen.blur();
        chosen.focus();
      } else if (chosen instanceof HTMLInputElement || chosen instanceof HTMLTextAreaElement) chosen.select();
      else getSelection()?.selectAllChildren(chosen);
      return undefined;
    },

    state() {
      if (!chosen?.isConnected) return undefined;
      const options = chosen instanceof HTMLSelectElement ? [...chosen.selectedOptions] : [];
      return {
        empty: !((chosen as HTMLInputElement).value ?? chosen.textContent),
        checked: semantics.checked(chosen),
        selected: options.map((option) => option.index),
      };
    },

    option(text) {
      const options = [...(chosen as HTMLSelectElement).options];
      const open = options.filter(
        (next) => !next.matches(':disabled, [hidden]') && getComputedStyle(next).display !== 'none',
      );
      const option =
        options.find((next) => tree.tidy(next.label) === tree.tidy(text)) ??
        options.find((next) => next.value === text);
      if (!option) {
        return {
          problem: `without that option: it offers ${
            open
              .slice(0, 10)
              .map((next) => `"${next.label}"`)
              .join(', ') || 'none'
          }`,
        };
      }
      if (!open.includes(option)) return { problem: 'not offering that option, which is disabled or hidden' };
      return { index: option.index, steps: open.indexOf(option), label: option.label };
    },

    aimAtOption(index) {
      const option = (chosen as HTMLSelectElement).options[index];
      return option ? pointer.reach(option, false) : 'being redrawn';
    },

    focus() {
      (chosen as HTMLElement).focus();
    },

    async drawn() {
      // One frame to lay it out, and two more until the browser knows when it was shown.
      for (let frames = 0; frames < 3; frames++) await pointer.nextFrame();
    },

    frameHidden(frame) {
      const hidden = sight.hidden(frame);
      return hidden && `in a frame that is ${hidden}`;
    },

    async through(frame, inner) {
      if (!(await pointer.isStill(frame))) return 'still moving, or being redrawn';
      const box = frame.getBoundingClientRect();
      const style = getComputedStyle(frame);
      const scale = box.width / (frame as HTMLElement).offsetWidth;
      const point = {
        x: box.left + (frame.clientLeft + parseFloat(style.paddingLeft) + inner.x) * scale,
        y: box.top + (frame.clientTop + parseFloat(style.paddingTop) + inner.y) * scale,
      };
      return semantics.disabled(frame) ?? pointer.obstacle(frame, point) ?? point;
    },
  };
}
