import { randomUUID } from 'node:crypto';
import { tokenizer, tokTypes } from 'acorn';
import { escapeRegExp } from '../../journey/escape-regexp.js';
import { type Encoding, ENCODINGS } from '../../postman/secrets.js';
import { Code, quote, templateText } from '../source.js';
import { SYNTAX } from './syntax.js';

/** A shorter value is only looked for as a whole word, and a very short one as a whole value. */
const DISTINCTIVE = 8;
const WORD = 4;

export interface Secret {
  name: string;
  variable: string;
  /** Where its value is in the Postman files. */
  from: string;
}

function patternFor(form: string): string {
  const text = escapeRegExp(form);
  if (form.length >= DISTINCTIVE) return text;
  return form.length >= WORD
    ? `(?<![A-Za-z0-9])${text}(?![A-Za-z0-9])`
    : `^${text}$|(?<=["=>:]|^\\w+ )${text}(?=["&<@]|$)`;
}

/** The secret values of one import, and the only way by which its text reaches the code or the terminal. */
export class Secrets {
  readonly #mark = randomUUID().replace(/./g, (digit) => String.fromCharCode(0xe000 + digit.charCodeAt(0)));
  readonly #all: Secret[] = [];
  readonly #forms = new Map<string, { secret: Secret; encoding?: Encoding }>();
  readonly #calls: { secret: Secret; encoding?: Encoding }[] = [];
  readonly #used = new Set<Secret>();
  #pattern?: RegExp;

  /** `taken` are the project's own secrets, which an imported request must not be handed by chance. */
  constructor(private readonly taken: string[]) {}

  /** Those that the code reads. */
  get used(): Secret[] {
    return this.#all.filter((secret) => this.#used.has(secret));
  }

  add(hint: string, value: string, from: string): void {
    if (!value || this.#forms.has(value)) return;
    const variableOf = (name: string): string =>
      `PITBIRD_SECRET_${name.replace(/[^a-z0-9]/gi, '_').toUpperCase()}`;
    const taken = [...this.taken.map(variableOf), ...this.#all.map(({ variable }) => variable)];
    const base =
      hint
        .match(/[A-Za-z0-9]+/g)
        ?.join('_')
        .slice(0, 48) ?? 'secret';
    let name = base;
    for (let count = 2; taken.includes(variableOf(name)); count++) name = `${base}_${count}`;
    const secret = { name, variable: variableOf(name), from };
    this.#all.push(secret);
    this.#forms.set(value, { secret });
    for (const encoding of Object.keys(ENCODINGS) as Encoding[]) {
      const form = ENCODINGS[encoding](value);
      if (!this.#forms.has(form)) this.#forms.set(form, { secret, encoding });
    }
    this.#pattern = undefined;
  }

  #replace(text: string, replacement: (form: string) => string): string {
    const forms = (): string[] => [...this.#forms.keys()].sort((a, b) => b.length - a.length).map(patternFor);
    // The last choice steps over the names of variables.
    this.#pattern ??= new RegExp([...forms(), '\\{\\{[\\w$.-]*\\}\\}'].join('|'), 'g');
    return text.replace(this.#pattern, (match) => (this.#forms.has(match) ? replacement(match) : match));
  }

  /** For names and notes. */
  redact(text: string): string {
    return this.#replace(text, () => '[secret]');
  }

  /** Marks each secret's place, for `code`. */
  hide(text: string): string {
    return this.#replace(
      text,
      (form) => `${this.#mark}${this.#calls.push(this.#forms.get(form)!) - 1}${this.#mark}`,
    );
  }

  /** Goes by tokens, so that it finds a value written with escapes, and leaves the script's own names alone. */
  hideInScript(source: string): string {
    const edits: { start: number; end: number; text: string }[] = [];
    const onComment = (_block: boolean, _text: string, start: number, end: number): void => {
      edits.push({ start, end, text: this.redact(source.slice(start, end)) });
    };
    try {
      for (const token of tokenizer(source, { ...SYNTAX, onComment })) {
        const { type, start, end } = token;
        const written = source.slice(start, end);
        const { value } = token as { value?: unknown };
        const plain = typeof value === 'string' ? value : written;
        if (![tokTypes.string, tokTypes.template, tokTypes.regexp, tokTypes.num].includes(type)) continue;
        const hidden = this.hide(plain);
        if (hidden === plain) continue;
        let text = hidden;
        if (type === tokTypes.string) text = JSON.stringify(hidden);
        if (type === tokTypes.template) text = templateText(hidden);
        if (type === tokTypes.num) text = `Number("${hidden}")`;
        edits.push({ start, end, text });
      }
    } catch {
      // It will not run, so only its text matters.
      return this.redact(source);
    }
    return edits.reduceRight(
      (all, { start, end, text }) => all.slice(0, start) + text + all.slice(end),
      source,
    );
  }

  /** An expression for text that has been through `hide`. */
  code(hidden: string): Code {
    const pieces = hidden.split(this.#mark);
    if (pieces.length === 1) return new Code(quote(hidden));
    const call = (piece = ''): string => {
      const { secret, encoding } = this.#calls[Number(piece)]!;
      this.#used.add(secret);
      return `secret(${quote(secret.name)}${encoding ? `, ${quote(encoding)}` : ''})`;
    };
    if (pieces.length === 3 && !pieces[0] && !pieces[2]) return new Code(call(pieces[1]));
    return new Code(
      `\`${pieces.map((piece, index) => (index % 2 ? `\${${call(piece)}}` : templateText(piece))).join('')}\``,
    );
  }

  /** Data for `literal`, with no secret left in it. */
  data(value: unknown): unknown {
    if (value instanceof Code) return value;
    if (typeof value === 'string') return this.code(this.hide(value));
    if (typeof value === 'number' && this.#forms.has(String(value))) {
      return this.code(this.hide(String(value)));
    }
    if (Array.isArray(value)) return value.map((item) => this.data(item));
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.data(item)]));
  }
}
