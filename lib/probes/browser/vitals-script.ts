import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { watchVitals } from './in-page/watch-vitals.js';

/** The name of the private world that measures, and of the function through which it reports. */
export const VITALS_WORLD = 'pitbirdVitals';

async function librarySource(): Promise<string> {
  let folder: string;
  try {
    folder = dirname(createRequire(import.meta.url).resolve('web-vitals'));
  } catch {
    // A Lambda bundle has no such package. There esbuild has put the text here, which Node itself cannot do.
    const bundled: unknown = await import('web-vitals', { with: { type: 'text' } });
    return (bundled as { default: string }).default;
  }
  return readFile(join(folder, 'web-vitals.js'), 'utf8');
}

/** Only a script, not a module, can run before a page's own, so the library's exports become a return value. */
async function build(): Promise<string> {
  const [, body, exported] = /^(.*)export\s*\{([^}]*)\}/s.exec(await librarySource()) ?? [];
  if (!exported) throw new Error('This version of web-vitals is not built as Pitbird expects');
  const library = `(() => { 'use strict'; ${body}; return {${exported.replace(/([\w$]+) as (\w+)/g, '$2: $1')}}; })()`;
  return `if (window === top && /^https?:$/.test(location.protocol)) (${String(watchVitals)})(${library}, ${VITALS_WORLD});`;
}

let script: Promise<string> | undefined;

export const vitalsScript = (): Promise<string> => (script ??= build());
