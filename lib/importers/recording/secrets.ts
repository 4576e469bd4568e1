import { unescape } from 'node:querystring';
import { escapeRegExp } from '../../journey/escape-regexp.js';
import { Code, quote, templateText } from '../source.js';
import type { Step, StepOf } from './schema.js';
import { isText, type Selectors } from './selectors.js';

/** A secret's name, and the words that call for it in a field's selectors or a parameter's name. */
const KINDS = Object.entries({
  password:
    /pass ?(word|wd|phrase|code|wort)|\bpass\b|\bpwd?\b|kennwort|mot de passe|contrase|senha|wachtwoord|has[łl]o|l[öo]senord|пароль|密码|密碼|パスワード|비밀번호/i,
  code: /\b(pin|t?otp|mfa|2fa)\b|(one time|verification|security|recovery|access|auth\w*) ?code/i,
  card: /\b(cvv|cvc|csc|iban)\d?\b|(card|cc|account) ?(num|no\b)|credit ?card/i,
  token: /secret|token|credential|signature|\bjwt\b|(api|access|private|licen[cs]e) ?key/i,
  identity: /\bssn\b|social security|passport|security answer/i,
});
const SECRET_PARAMETER = /^(key|code|sig|auth|session|sessionid|sid|ticket)$/i;

/** A shorter secret is looked for only as a whole text, or it would be found everywhere. */
const MIN_EMBEDDED = 4;

function kindIn(text: string): string | undefined {
  const words = text.replace(/[_-]/g, ' ');
  const spaced = words.replace(/([a-z])([A-Z])/g, '$1 $2');
  return KINDS.find(([, pattern]) => pattern.test(words) || pattern.test(spaced))?.[0];
}

export const secretFieldKind = (selectors: Selectors): string | undefined =>
  kindIn(selectors.flat().join(' '));

/** For fields whose selectors say nothing: a card number, or one word that mixes kinds of character. */
function looksSecret(value: string): boolean {
  if (/^(\d[ -]?){13,19}$/.test(value)) return true;
  if (!/^\S{6,}$/.test(value) || /^[^@]+@[\w-]+(\.[\w-]+)+$|^https?:|^\d{4}-\d\d-\d\dT/.test(value))
    return false;
  return /\p{Ll}/u.test(value) && /[\d!#$%^&*@]/.test(value);
}

/** The values that must not be written, wherever in the recording they turn up. */
export class Secrets {
  /** Each spelling of each value. */
  readonly #forms = new Map<string, { name: string; encoded: boolean }>();
  readonly #origins = new Map<string, number>();
  readonly #used = new Set<string>();

  constructor(steps: Step[]) {
    for (const step of steps) if (step.type === 'change') this.#addTyped(step);
    for (const step of steps) {
      if (step.type === 'navigate') this.#addFromUrl(step.url, step.number);
    }
  }

  /** Those that the code reads, each with the step where its value is found. */
  get needed(): { name: string; step: number }[] {
    return [...this.#origins]
      .filter(([name]) => this.#used.has(name))
      .map(([name, step]) => ({ name, step }));
  }

  isIn(text: string): boolean {
    return this.#split(text).length > 1;
  }

  /** Whether a text selector is a piece of a secret. */
  isQuotedBy(path: string[]): boolean {
    const text = path.at(-1)?.replace(/^text\//, '') ?? '';
    return [...this.#forms.keys()].some(
      (form) => form === text || (text.length >= MIN_EMBEDDED && form.includes(text)),
    );
  }

  /** For names, comments and messages. */
  hide(text: string): string {
    return this.#split(text)
      .map((part, index) => (index % 2 ? '(secret)' : part))
      .join('');
  }

  /** An expression that gives the text, reading any secret in it when the canary runs. */
  code(text: string): Code {
    const parts = this.#split(text);
    if (parts.length === 1) return new Code(quote(text));
    if (parts[1] === text) return new Code(this.#read(text));
    const pieces = parts.map((part, index) => (index % 2 ? `\${${this.#read(part)}}` : templateText(part)));
    return new Code(`\`${pieces.join('')}\``);
  }

  #read(form: string): string {
    const { name, encoded } = this.#forms.get(form)!;
    this.#used.add(name);
    return encoded ? `encodeURIComponent(await secret('${name}'))` : `await secret('${name}')`;
  }

  /** Plain text and secrets, turn about. */
  #split(text: string): string[] {
    if (this.#forms.has(text)) return ['', text, ''];
    const found = [...this.#forms.keys()]
      .filter((form) => form.length >= MIN_EMBEDDED && text.includes(form))
      .sort((a, b) => b.length - a.length)
      .map(escapeRegExp);
    return found.length > 0 ? text.split(new RegExp(`(${found.join('|')})`)) : [text];
  }

  #add(value: string, kind: string, step: number): void {
    if (!value || this.#forms.has(value)) return;
    let name = kind;
    for (let count = 2; this.#origins.has(name); count++) name = `${kind}${count}`;
    this.#origins.set(name, step);
    const inForm = new URLSearchParams({ v: value }).toString().slice(2);
    for (const form of [inForm, inForm.replaceAll('+', '%20')])
      this.#forms.set(form, { name, encoded: true });
    this.#forms.set(value, { name, encoded: false });
  }

  #addTyped({ selectors, value, number }: StepOf<'change'>): void {
    // These are what a checkbox such as "Show password" gives.
    if (/^(on|true|false)$/.test(value)) return;
    const kind =
      secretFieldKind(selectors.filter((path) => !isText(path))) ?? (looksSecret(value) && 'typed');
    if (kind) this.#add(value, kind, number);
  }

  #addFromUrl(url: string, step: number): void {
    const [, password = ''] = /^\w+:\/\/[^/:]*:([^/]*)@/.exec(url) ?? [];
    const parameters = [...url.matchAll(/[?&#;]([^=&#?]+)=([^&#]*)/g)].map(([, name = '', raw = '']) => ({
      name,
      raw,
    }));
    for (const { name, raw } of [{ name: 'password', raw: password }, ...parameters]) {
      const value = unescape(raw.replaceAll('+', ' '));
      const kind = kindIn(name) ?? (SECRET_PARAMETER.test(name) && 'token');
      if (kind) this.#add(value, kind, step);
      const known = this.#forms.get(value);
      if (known && raw !== value) this.#forms.set(raw, { name: known.name, encoded: true });
    }
  }
}
