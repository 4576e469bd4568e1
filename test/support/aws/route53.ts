import { isDeepStrictEqual } from 'node:util';
import { refuseIf } from './errors.js';
import { queryProtocol, toXml } from './protocols.js';

const PAGE = 300;
const LISTS = {
  Changes: 'Change',
  ResourceRecords: 'ResourceRecord',
  ResourceRecordSets: 'ResourceRecordSet',
};
const TYPED = ['Weight', 'TTL', 'EvaluateTargetHealth'];
const ENTITIES = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'", '&amp;': '&' };

/** Enough for Route 53, where no element holds another of its own name. */
function fromXml(text, name) {
  const children = [...text.matchAll(/<(\w+)[^>]*>(.*?)<\/\1>/gs)].map(([, key, inner]) => [
    key,
    fromXml(inner, key),
  ]);
  if (LISTS[name]) return children.map(([, value]) => value);
  if (children.length > 0) return Object.fromEntries(children);
  return TYPED.includes(name) ? JSON.parse(text) : text.replace(/&\w+;/g, (entity) => ENTITIES[entity]);
}

function element(name, value) {
  if (value === undefined) return '';
  if (typeof value !== 'object') return toXml({ [name]: value });
  const children = Object.entries(value).map(([key, item]) => element(LISTS[name] ?? key, item));
  return `<${name}>${children.join('')}</${name}>`;
}

const protocol = {
  ...queryProtocol(),
  read({ method, url, body }) {
    const [, zone] = /^\/2013-04-01\/hostedzone\/(\w+)\/rrset\/?$/.exec(url.pathname) ?? [];
    if (!zone) return {};
    if (method === 'GET')
      return {
        operation: 'ListResourceRecordSets',
        input: { zone, ...Object.fromEntries(url.searchParams) },
      };
    return {
      operation: 'ChangeResourceRecordSets',
      input: { zone, ...fromXml(body.toString()).ChangeResourceRecordSetsRequest },
    };
  },
  reply: (output, operation) => ({
    headers: { 'content-type': 'text/xml' },
    body: element(`${operation}Response`, output),
  }),
};

const stored = (name) => name.toLowerCase().replace('*', '\\052').replace(/\.?$/, '.');
/** Sorts as Route 53 lists: by name with its labels reversed, then type, then set identifier. */
const keyOf = ({ Name, Type = '', SetIdentifier = '' }) =>
  [stored(Name).split('.').reverse().join('.'), Type, SetIdentifier].join('\0');
const invalidIf = (condition, message) => refuseIf(condition, 'InvalidChangeBatch', message);

function applied(before, changes) {
  const records = new Map(before.map((record) => [keyOf(record), record]));
  for (const { Action, ResourceRecordSet } of changes) {
    const record = { ...ResourceRecordSet, Name: stored(ResourceRecordSet.Name) };
    const key = keyOf(record);
    if (Action === 'DELETE') {
      invalidIf(
        !isDeepStrictEqual(records.get(key), record),
        'Tried to delete a record set, but the values do not match',
      );
      records.delete(key);
      continue;
    }
    const { Weight = 0, TTL, AliasTarget } = record;
    invalidIf(Action === 'CREATE' && records.has(key), 'Tried to create a record set, but it already exists');
    refuseIf(
      !Number.isInteger(Weight) || Weight < 0 || Weight > 255,
      'InvalidInput',
      'A weight is from 0 to 255',
    );
    refuseIf((TTL === undefined) === !AliasTarget, 'InvalidInput', 'Give either a TTL or an alias target');
    records.set(key, record);
  }
  return [...records.keys()].sort().map((key) => records.get(key));
}

export const route53 = {
  signingName: 'route53',
  protocol,
  create() {
    /** `{ records, isProtected? }` by id. */
    const zones = new Map();
    const access = ({ zone }) => ({ resource: `arn:aws:route53:::hostedzone/${zone}` });

    function find(id) {
      refuseIf(!zones.has(id), 'NoSuchHostedZone', 'No hosted zone found', 404);
      return zones.get(id);
    }

    return {
      zones,
      putZone(id, records) {
        zones.set(id, {
          records: applied(
            [],
            records.map((ResourceRecordSet) => ({ Action: 'CREATE', ResourceRecordSet })),
          ),
        });
        return zones.get(id);
      },
      operations: {
        ListResourceRecordSets: {
          access,
          run({ zone, name, type, identifier }) {
            const start = name ? keyOf({ Name: name, Type: type, SetIdentifier: identifier }) : '';
            const rest = find(zone).records.filter((record) => keyOf(record) >= start);
            const next = rest[PAGE];
            return {
              ResourceRecordSets: rest.slice(0, PAGE),
              IsTruncated: Boolean(next),
              NextRecordName: next?.Name,
              NextRecordType: next?.Type,
              NextRecordIdentifier: next?.SetIdentifier,
              MaxItems: PAGE,
            };
          },
        },
        ChangeResourceRecordSets: {
          access,
          run({ zone, ChangeBatch }) {
            invalidIf(find(zone).isProtected, 'A record set is protected');
            find(zone).records = applied(find(zone).records, ChangeBatch.Changes);
            return { ChangeInfo: { Id: '/change/C1', Status: 'PENDING' } };
          },
        },
      },
    };
  },
};

export const weightedRecord = (SetIdentifier, Weight, more) => ({
  Name: 'shop.example.com.',
  Type: 'A',
  SetIdentifier,
  Weight,
  ...(!more?.AliasTarget && {
    TTL: 30,
    ResourceRecords: [{ Value: more?.Type === 'AAAA' ? '2001:db8::1' : '192.0.2.1' }],
  }),
  ...more,
});
