import { stripVTControlCharacters } from 'node:util';
import pc from 'picocolors';
import { guardProcess } from '../journey/guard-output.js';

export interface Terminal {
  /** A line for people. With `--json` it is left out. */
  say: (line?: string) => void;
  /** A line on standard error. */
  warn: (text: string) => void;
  /** The command's result, for `--json`. */
  result: (document: object) => void;
  /** Text that is the result itself, such as YAML. */
  print: (text: string) => void;
}

export const colors = pc.createColors(
  !process.env.NO_COLOR &&
    (Boolean(process.stdout.isTTY) || !['0', '', undefined].includes(process.env.FORCE_COLOR)),
);

/** A site's own text must not be able to move the cursor or to forge a line. */
export function plain(text: string, indent = ''): string {
  return stripVTControlCharacters(text)
    .replace(/\r?\n/g, '\n')
    .replace(/[^\P{Cc}\n]/gu, ' ')
    .replace(/\n/g, `\n${indent}`);
}

/** Standard output holds only Pitbird's own lines: whatever canaries print goes to standard error. */
export function openTerminal(isJson: () => boolean): Terminal {
  const print = guardProcess({ printsGoTo: 'stderr' });
  return {
    say: (line = '') => void (isJson() || print(`${line}\n`)),
    warn: (text) => void process.stderr.write(`${plain(text)}\n`),
    result: (document) => void (isJson() && print(`${JSON.stringify(document, null, 2)}\n`)),
    print,
  };
}
