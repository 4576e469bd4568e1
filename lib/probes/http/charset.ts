import { TextDecoder } from 'node:util';

const UTF8 = new TextDecoder();

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : undefined;
}

function declaredCharset(bytes: Buffer, contentType: string): string | undefined {
  const label = /;\s*charset\s*=\s*["']?([\w:.-]+)/i.exec(contentType)?.[1];
  if (label || !/html|xml/i.test(contentType)) return label;
  const start = bytes.toString('latin1', 0, 1024);
  const inline = /<(?:meta[^>]+charset|\?xml[^>]+encoding)\s*=\s*["']?([\w:.-]+)/i.exec(start)?.[1];
  // A declaration that reads as ASCII cannot be in UTF-16.
  return inline && !/^utf-?16/i.test(inline) ? inline : undefined;
}

function decoderFor(label: string | undefined): TextDecoder {
  try {
    return !label || /^utf-?8$/i.test(label) ? UTF8 : new TextDecoder(label);
  } catch {
    // Browsers also ignore a charset that they do not know.
    return UTF8;
  }
}

/** Goes by the byte order mark, then the header, then the document's own declaration, then UTF-8. */
export function decodeText(bytes: Buffer, contentType = ''): string {
  const decoder = decoderFor(markedCharset(bytes) ?? declaredCharset(bytes, contentType));
  if (decoder === UTF8) return UTF8.decode(bytes);
  // Streaming avoids a shortcut in some Node releases that reads windows-1252 as Latin-1, and loses the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
