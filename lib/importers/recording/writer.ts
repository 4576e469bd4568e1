import { Code, comment, literal } from '../source.js';
import type { Helper } from './helpers.js';
import type { Step } from './schema.js';
import type { Secrets } from './secrets.js';
import { isText, type Selectors } from './selectors.js';

/** Something of a recorded step that the canary does not do. */
export interface Omission {
  step: number;
  type: string;
  reason: string;
}

export type Tool = 'ui' | 'page' | 'poll' | 'secret';

export const httpUrl = (text: string): URL | undefined =>
  /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;

/** What the translation of every step shares. All recorded text reaches the code through `value`. */
export class Writer {
  readonly helpers = new Set<Helper>();
  readonly omissions: Omission[] = [];
  /** What the code has used since this was last emptied. */
  readonly tools = new Set<Tool>();
  readonly #base?: string;

  constructor(
    readonly secrets: Secrets,
    baseUrl: string | undefined,
  ) {
    this.#base = baseUrl && new URL(baseUrl).href.replace(/\/$/, '');
  }

  use(tool: Tool): string {
    this.tools.add(tool);
    return tool;
  }

  value(data: unknown): string {
    const guarded = (item: unknown): unknown => {
      if (typeof item === 'string') {
        if (this.secrets.isIn(item)) this.use('secret');
        return this.secrets.code(item);
      }
      if (typeof item !== 'object' || !item || item instanceof Code) return item;
      if (Array.isArray(item)) return item.map(guarded);
      return Object.fromEntries(Object.entries(item).map(([key, inner]) => [key, guarded(inner)]));
    };
    return literal(guarded(data));
  }

  /** Arguments that are `undefined` must come last, and are left out. */
  call(callee: string, ...args: unknown[]): string {
    return `${callee}(${args
      .filter((arg) => arg !== undefined)
      .map((arg) => this.value(arg))
      .join(', ')})`;
  }

  helper(name: Helper, tools: Tool[], ...args: unknown[]): string {
    this.helpers.add(name);
    const given = tools.length > 0 ? [new Code(`{ ${tools.map((tool) => this.use(tool)).join(', ')} }`)] : [];
    return this.call(name, ...given, ...args);
  }

  /** Lists it, and gives a comment to stand in its place. */
  omit({ number, type }: Step, reason: string): string {
    const omission = { step: number, type, reason: this.secrets.hide(reason) };
    this.omissions.push(omission);
    return comment(`Not imported from step ${number}: ${omission.reason}`);
  }

  /** The Recorder names a field by the text in it too, which may be the start of a password. */
  selectorsOf(step: Step & { selectors: Selectors }): Selectors {
    const usable = step.selectors.filter(
      (path) => !isText(path) || (step.type !== 'change' && !this.secrets.isQuotedBy(path)),
    );
    const clean = usable.filter((path) => !this.secrets.isIn(path.join(' ')));
    return clean.length > 0 ? clean : usable;
  }

  /** The path under the base URL, if it is under it. */
  relative(address: string): string | undefined {
    if (!this.#base || !address.startsWith(this.#base)) return undefined;
    const rest = address.slice(this.#base.length);
    if (!/^([?#]|\/(?![/\\])|$)/.test(rest)) return undefined;
    return rest.startsWith('/') ? rest : `/${rest}`;
  }

  /** Where a URL is, leaving open whatever may differ next time: ids, a stage's prefix and the query. */
  place(url: URL): string {
    const own = this.relative(url.origin + url.pathname);
    const prefix =
      own === undefined
        ? url.host
        : new URL(this.#base ?? '').pathname.replace(/\/$/, '').replace(/[^/]+/g, '*');
    const segments = (own ?? url.pathname).split('/');
    return (
      prefix +
      segments
        .map((segment) => (/[\d%;]/.test(segment) || this.secrets.isIn(segment) ? '*' : segment))
        .join('/')
    );
  }

  frame({ target, frame }: Step): Code {
    if (target === 'main' && frame.length === 0) return new Code(`${this.use('page')}.mainFrame()`);
    const url = httpUrl(target);
    const where = { tab: url && this.place(url), path: frame.length > 0 ? frame : undefined };
    return new Code(`(await ${this.helper('frameOf', ['page', 'poll'], where)})`);
  }

  page(step: Step): string {
    return step.target === 'main' ? this.use('page') : `${this.frame({ ...step, frame: [] }).text}.page()`;
  }
}
