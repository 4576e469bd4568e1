const figure = (value, unit = '') => `${Number(value.toPrecision(3)).toLocaleString('en-US')} ${unit}`.trim();

/** A target is `{ maxRatio }` of the peer, or `{ max }` or `{ min }` in the line's unit. */
function judge({ value, unit, peer, target: { maxRatio, max, min } = {} }) {
  const verdict = (isMet) => (isMet ? 'met' : 'missed');
  if (maxRatio) return [`ratio at most ${maxRatio}`, verdict(value / peer.value <= maxRatio)];
  if (max) return [`at most ${figure(max, unit)}`, verdict(value <= max)];
  if (min) return [`at least ${figure(min, unit)}`, verdict(value >= min)];
  return ['', ''];
}

/** A Markdown table of `{ measure, value, unit, peer?: { name, value }, target? }`. */
export function formatTable(lines) {
  const head = ['Measure', 'Pitbird', 'Beside', 'Ratio', 'Target', 'Result'];
  const body = lines.map((line) => [
    line.measure,
    figure(line.value, line.unit),
    line.peer ? `${line.peer.name}, ${figure(line.peer.value, line.unit)}` : '',
    line.peer ? figure(line.value / line.peer.value) : '',
    ...judge(line),
  ]);
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => row[column].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
