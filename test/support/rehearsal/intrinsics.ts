import { ACCOUNT } from '../aws/index.js';

/** Gives a function that resolves a template's value. `resource(id)` gives `{ Ref, ...attributes }`. */
export function resolver(region, resource, exported = () => '') {
  const pseudo = {
    'AWS::AccountId': ACCOUNT,
    'AWS::Partition': 'aws',
    'AWS::Region': region,
    'AWS::URLSuffix': 'amazonaws.com',
  };

  function attribute(id, name) {
    const value = pseudo[id] ?? resource(id)[name];
    if (value === undefined) throw new Error(`The rehearsal does not know the ${name} of ${id}`);
    return value;
  }

  const functions = {
    Ref: (id) => attribute(id, 'Ref'),
    'Fn::GetAtt': ([id, name]) => attribute(id, name),
    'Fn::ImportValue': exported,
    'Fn::Join': ([separator, parts]) => parts.join(separator),
    'Fn::Select': ([index, list]) => list[index],
    'Fn::Split': ([separator, text]) => text.split(separator),
    'Fn::Sub': (text) =>
      text.replace(/\$\{([\w:]+)(?:\.(\w+))?\}/g, (_, id, name = 'Ref') => attribute(id, name)),
  };

  return function resolve(value) {
    if (Array.isArray(value)) return value.map(resolve);
    if (value === null || typeof value !== 'object') return value;
    const [key = ''] = Object.keys(value);
    if (functions[key]) return functions[key](resolve(value[key]));
    if (key.startsWith('Fn::')) throw new Error(`The rehearsal does not know ${key}`);
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, resolve(item)]));
  };
}

/** The logical ids that a resource needs before it can be created. */
export function dependenciesOf({ Properties = {}, DependsOn = [] }) {
  const ids = [DependsOn].flat();
  const note = (id) => {
    ids.push(id);
    return new Proxy({}, { get: () => '' });
  };
  resolver('', note)(Properties);
  return ids;
}
