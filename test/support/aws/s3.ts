import { refuseIf } from './errors.js';
import { toXml } from './protocols.js';

/** Takes the data out of a body framed as `<hex size>[;signature]\r\n<data>\r\n`, down to a chunk of size 0. */
function unchunk(body) {
  const chunks = [];
  for (let at = 0; ;) {
    const start = body.indexOf('\r\n', at) + 2;
    const size = parseInt(body.toString('latin1', at, start), 16);
    if (!(size > 0)) return Buffer.concat(chunks);
    chunks.push(body.subarray(start, start + size));
    at = start + size + 2;
  }
}

// The SDK addresses buckets by path when the endpoint is an IP address.
const protocol = {
  denied: ['AccessDenied', 403],
  throttled: ['SlowDown', 503],
  read({ method, url, headers, body }) {
    const [Bucket, ...path] = url.pathname.slice(1).split('/').map(decodeURIComponent);
    const Key = path.join('/');
    const query = Object.fromEntries(url.searchParams);
    if (query['list-type'] === '2') return { operation: 'ListObjectsV2', input: { Bucket, ...query } };
    if (method !== 'PUT')
      return { operation: Key && method === 'GET' ? 'GetObject' : undefined, input: { Bucket, Key } };
    const Body = headers['content-encoding']?.includes('aws-chunked') ? unchunk(body) : body;
    return { operation: 'PutObject', input: { Bucket, Key, Body, ContentType: headers['content-type'] } };
  },
  reply: (output) => output,
  refuse: ({ code, message, status }) => ({
    status,
    body: toXml({ Error: { Code: code, Message: message } }),
  }),
};

export const s3 = {
  signingName: 's3',
  protocol,
  create({ clock }) {
    const buckets = new Map();
    function objects(bucket) {
      refuseIf(!buckets.has(bucket), 'NoSuchBucket', 'The specified bucket does not exist', 404);
      return buckets.get(bucket).objects;
    }
    const access = ({ Bucket, Key }) => ({
      resource: `arn:aws:s3:::${Bucket}${Key ? `/${Key}` : ''}`,
      resourcePolicy: buckets.get(Bucket)?.policy,
    });

    function list({ Bucket, prefix = '', 'max-keys': max = 1000, 'continuation-token': from = 0 }) {
      const keys = [...objects(Bucket).keys()].filter((key) => key.startsWith(prefix)).sort();
      const end = Number(from) + Math.min(Number(max), 1000);
      const contents = keys.slice(Number(from), end).map((Key) => {
        const { Body, LastModified } = objects(Bucket).get(Key);
        return toXml({ Contents: { Key, Size: Body.length, LastModified } });
      });
      const IsTruncated = end < keys.length;
      const page = {
        KeyCount: contents.length,
        IsTruncated,
        NextContinuationToken: IsTruncated ? end : undefined,
      };
      return { body: `<ListBucketResult>${toXml(page)}${contents.join('')}</ListBucketResult>` };
    }

    return {
      buckets,
      createBucket: (name) => void buckets.set(name, { objects: new Map() }),
      /** A bucket's `{ Body, ContentType }` by key. */
      objects,
      operations: {
        PutObject: {
          access,
          run({ Bucket, Key, ...object }) {
            refuseIf(Buffer.byteLength(Key) > 1024, 'KeyTooLongError', 'Your key is too long');
            objects(Bucket).set(Key, { ...object, LastModified: new Date(clock.now()) });
            return {};
          },
        },
        GetObject: {
          access,
          run({ Bucket, Key }) {
            const object = objects(Bucket).get(Key);
            refuseIf(!object, 'NoSuchKey', 'The specified key does not exist.', 404);
            return {
              headers: { 'content-type': object.ContentType ?? 'binary/octet-stream' },
              body: object.Body,
            };
          },
        },
        ListObjectsV2: {
          access: (input) => ({
            ...access(input),
            action: 's3:ListBucket',
            context: { 's3:prefix': input.prefix ?? '' },
          }),
          run: list,
        },
      },
    };
  },
};
