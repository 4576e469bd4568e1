import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const u16 = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));
const counted = (...texts) =>
  Buffer.concat(texts.map((text) => Buffer.from([text.length, ...Buffer.from(text)])));
const name = (text) => counted(...text.split('.'), '');

/** The data of shop.test's records, by type number. */
const RECORDS = {
  1: [Buffer.from([192, 0, 2, 2]), Buffer.from([192, 0, 2, 1])],
  2: [name('ns.shop.test')],
  5: [name('Edge.Shop.test')],
  12: [name('host.shop.test')],
  15: [Buffer.concat([u16(10), name('mail.shop.test')])],
  16: [counted('v=spf1 ', '-ALL')],
  28: [u16(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1)],
  33: [Buffer.concat([u16(1, 5, 443), name('api.shop.test')])],
  257: [Buffer.concat([Buffer.from([0]), counted('issue'), Buffer.from('ca.test')])],
};
const RESPONSE_CODES = { shop: 0, empty: 0, broken: 2, missing: 3 };

/** Answers by a name's first label, and ignores those that it does not know. */
export async function serveDns() {
  const socket = createSocket('udp4', (query, peer) => {
    const label = query.toString('latin1', 13, 13 + query[12]).toLowerCase();
    if (!(label in RESPONSE_CODES)) return;
    const end = query.indexOf(0, 12) + 5;
    const type = query.readUInt16BE(end - 4);
    const records = label === 'shop' ? RECORDS[type] : [];
    const header = u16(query.readUInt16BE(0), 0x8180 + RESPONSE_CODES[label], 1, records.length, 0, 0);
    const answers = records.flatMap((data) => [u16(0xc00c, type, 1, 0, 60, data.length), data]);
    socket.send(Buffer.concat([header, query.subarray(12, end), ...answers]), peer.port, peer.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return { resolver: `127.0.0.1:${socket.address().port}`, close: () => socket.close() };
}
