// The part of metric math that works period by period. A missing value is undefined.

const ARITHMETIC = { '+': (a, b) => a + b, '-': (a, b) => a - b };
const LEVELS = [
  { OR: (a, b) => a || b, '||': (a, b) => a || b },
  { AND: (a, b) => a && b, '&&': (a, b) => a && b },
  {
    '==': (a, b) => a === b,
    '!=': (a, b) => a !== b,
    '<': (a, b) => a < b,
    '<=': (a, b) => a <= b,
    '>': (a, b) => a > b,
    '>=': (a, b) => a >= b,
  },
  ARITHMETIC,
  { '*': (a, b) => a * b, '/': (a, b) => (b === 0 ? undefined : a / b) },
];

const across = (reduce) => (values) => {
  const present = values.filter((value) => value !== undefined);
  return present.length > 0 ? reduce(present) : undefined;
};
const FUNCTIONS = {
  FILL: (value, filler) => value ?? filler,
  IF: (condition, yes, no) => (condition === undefined ? undefined : condition ? yes : no),
  MAX: across((values) => Math.max(...values)),
  MIN: across((values) => Math.min(...values)),
  SUM: across((values) => values.reduce(ARITHMETIC['+'])),
};

/** `valueOf(id)` gives another query's value in the same period. */
export function evaluateMath(expression, valueOf) {
  const tokens = expression.match(/[\w.]+|[<>=!]=|&&|\|\||\S/g);
  const unsupported = () => new Error(`No stand-in for the metric math "${expression}"`);

  function list(closer) {
    const items = [binary(0)];
    while (tokens[0] === ',' && tokens.shift()) items.push(binary(0));
    if (tokens.shift() !== closer) throw unsupported();
    return items;
  }

  // Each part gives its value, and whether that comes from a series rather than from a constant.
  function operand() {
    const token = tokens.shift();
    if (token === '(') return list(')')[0];
    if (token === '[') return { value: list(']').map(({ value }) => value) };
    if (/^\d/.test(token)) return { value: Number(token), constant: true };
    if (/^[a-z]/.test(token)) return { value: valueOf(token) };
    if (!FUNCTIONS[token] || tokens.shift() !== '(') throw unsupported();
    return { value: FUNCTIONS[token](...list(')').map(({ value }) => value)) };
  }

  function binary(level) {
    if (level === LEVELS.length) return operand();
    let left = binary(level + 1);
    while (LEVELS[level][tokens[0]]) {
      const operate = LEVELS[level][tokens.shift()];
      const right = binary(level + 1);
      // Where only one of two series has a point, the other counts as 0.
      const absent = [left, right]
        .filter(({ constant }) => !constant)
        .map(({ value }) => value === undefined);
      const result =
        absent.length > 0 && absent.every(Boolean) ? undefined : operate(left.value ?? 0, right.value ?? 0);
      left = { value: result === undefined ? undefined : Number(result), constant: absent.length === 0 };
    }
    return left;
  }

  const { value } = binary(0);
  if (tokens.length > 0) throw unsupported();
  return value;
}

/** The series of query `id`, among GetMetricData's or an alarm's `queries`. */
export function seriesOf(store, queries, id, startMs, count) {
  const query = queries.find(({ Id }) => Id === id);
  if (!query) throw new Error(`No query has the id ${id}`);
  if (query.MetricStat) return store.series(query.MetricStat, startMs, count);
  const known = {};
  const other = (name) => (known[name] ??= seriesOf(store, queries, name, startMs, count));
  return Array.from({ length: count }, (_, i) => evaluateMath(query.Expression, (name) => other(name)[i]));
}
