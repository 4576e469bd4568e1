import { refuseIf } from './errors.js';

/** Evaluates a composite alarm's rule, as far as the templates use the language. Each alarm that it names must exist. */
export function ruleHolds(rule, alarms) {
  refuseIf(rule.length > 10_240, 'ValidationError', 'The rule is too long');
  const red = (name) => {
    refuseIf(!alarms.has(name), 'ValidationError', `There is no alarm named ${name}`);
    return Number(alarms.get(name).StateValue === 'ALARM');
  };
  let rest = rule
    .replace(/AT_LEAST\((\d+), ALARM, \(([^)]*)\)\)/g, (_, count, names) =>
      Number(JSON.parse(`[${names}]`).filter(red).length >= count),
    )
    .replace(/ALARM\("([^"]+)"\)/g, (_, name) => red(name));
  const flat = (text) => {
    refuseIf(!/^[01]( (AND|OR) [01])*$/.test(text), 'ValidationError', `The rule is not valid: ${rule}`);
    return Number(text.split(' OR ').some((term) => !term.includes('0')));
  };
  for (let before; before !== rest;)
    [before, rest] = [rest, rest.replace(/\(([^()]*)\)/g, (_, inner) => flat(inner))];
  return flat(rest) === 1;
}
