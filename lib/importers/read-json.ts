import { readFileSync } from 'node:fs';
import { messageOf } from '../journey/failure.js';
import { UsageError } from '../project/project.js';

/** JSON starts with an ASCII character, so without a byte order mark its zero byte gives the order. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return 'utf-8';
}

function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new UsageError(`There is no file ${path}. Check the path.`);
    if (code === 'EISDIR') throw new UsageError(`${path} is a folder. Name a JSON file.`);
    throw new UsageError(`${path} cannot be read: ${messageOf(error)}`);
  }
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, '');
  } catch {
    throw new UsageError(`${path} is not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`);
  }
}

/** Reads JSON in UTF-8 or UTF-16, with or without a byte order mark. */
export function readJsonFile(path: string): unknown {
  const text = readText(path);
  if (!text.trim()) throw new UsageError(`${path} is empty. Export it again.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote the file, and so a secret.
    const [, fault, position] = /^([^"]*) in JSON at position (\d+)/.exec(messageOf(error)) ?? [];
    const line = text.slice(0, Number(position)).split('\n').length;
    const reason = fault ? `${fault}, on line ${line}` : 'it is cut short, or holds other text';
    throw new UsageError(`${path} is not valid JSON: ${reason}. Export it again.`);
  }
}
