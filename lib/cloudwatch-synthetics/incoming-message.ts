import { IncomingMessage, STATUS_CODES } from 'node:http';
import { Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import type { Answer } from '../probes/http/hop.js';

/** The probe has decoded the body, and a script that asked for compression expects to do that itself. */
const ENCODERS = new Map<unknown, (body: Buffer) => Buffer>([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
]);

function messageFor({ status, headers, body }: Answer): IncomingMessage {
  const cookies = headers['set-cookie']?.split('\n');
  const all = { ...headers, ...(cookies && { 'set-cookie': cookies }) };
  const message = Object.assign(new IncomingMessage(new Socket()), {
    statusCode: status,
    statusMessage: STATUS_CODES[status] ?? '',
    httpVersion: '1.1',
    httpVersionMajor: 1,
    httpVersionMinor: 1,
    headers: all,
    rawHeaders: Object.entries(all).flatMap(([name, values]) =>
      [values].flat().flatMap((value) => [name, value]),
    ),
    complete: true,
  });
  if (body.length > 0) message.push(ENCODERS.get(headers['content-encoding'])?.(body) ?? body);
  message.push(null);
  return message;
}

/** Gives a callback the response. Scripts often check the body in a listener, so a throw there counts too. */
export function validate(answer: Answer, callback: (message: IncomingMessage) => unknown): Promise<unknown> {
  const message = messageFor(answer);
  return new Promise((resolve, reject) => {
    const listening: Promise<unknown>[] = [];
    message.emit = (event: string, ...args: unknown[]): boolean => {
      const listeners = message.rawListeners(event);
      for (const listener of listeners)
        listening.push(new Promise((done) => done(Reflect.apply(listener, message, args))).catch(reject));
      return listeners.length > 0;
    };
    const check = async (): Promise<unknown> => {
      const value = await callback(message);
      await setImmediate();
      if (message.readableFlowing && !message.destroyed) await finished(message);
      await Promise.all(listening);
      return value;
    };
    check().then(resolve, reject);
  });
}
