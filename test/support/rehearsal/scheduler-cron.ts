const RANGES = [
  [0, 59],
  [0, 23],
  [1, 31],
  [1, 12],
  [1, 7],
];
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

/** Tells whether a minute matches a cron in Scheduler's dialect, and refuses what Scheduler refuses. */
export function cronMatcher(expression, timeZone = 'UTC') {
  const fields = /^cron\((.*) \*\)$/.exec(expression)?.[1].split(' ') ?? [];
  if (fields.length !== 5 || (fields[2] === '?') === (fields[4] === '?'))
    throw new Error(`Scheduler refuses ${expression}`);
  const allowed = fields.map((field, index) => {
    const [min, max] = RANGES[index];
    const spans = /^[*?]$/.test(field)
      ? [[min, max]]
      : field.split(',').map((part) => part.split('-').map(Number));
    if (!spans.flat().every((value) => value >= min && value <= max))
      throw new Error(`Scheduler refuses ${expression}`);
    return spans;
  });
  const numeric = Object.fromEntries(['minute', 'hour', 'day', 'month'].map((part) => [part, 'numeric']));
  const format = new Intl.DateTimeFormat('en-US', {
    timeZone,
    ...numeric,
    weekday: 'short',
    hourCycle: 'h23',
  });
  return (time) => {
    const { minute, hour, day, month, weekday } = Object.fromEntries(
      format.formatToParts(time).map(({ type, value }) => [type, value]),
    );
    const values = [minute, hour, day, month, WEEKDAYS.indexOf(weekday) + 1].map(Number);
    return values.every((value, index) =>
      allowed[index].some(([from, to = from]) => value >= from && value <= to),
    );
  };
}
