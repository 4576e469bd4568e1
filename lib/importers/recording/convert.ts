import { BROWSER_OPTIONS } from '../../journey/browser-options.js';
import { MAX_STEPS } from '../../journey/plan.js';
import { UsageError } from '../../project/project.js';
import { canaryNameFrom, literal, quote, stepNames } from '../source.js';
import { isOnMainPage } from './elements.js';
import { supportFor } from './helpers.js';
import type { Recording, Step } from './schema.js';
import { Secrets } from './secrets.js';
import { labelOf } from './selectors.js';
import { Statements } from './statements.js';
import { foldTyping } from './tidy.js';
import { httpUrl, type Omission, Writer } from './writer.js';

const MAX_TITLE = 60;

/** A longer recording may not fit in a browser canary's default minute. */
const LONG_RECORDING = 30;

export interface Conversion {
  name: string;
  source: string;
  steps: string[];
  secrets: { name: string; step: number }[];
  omissions: Omission[];
  /** The origin of the first page, if it is not under the base URL. */
  foreignOrigin?: string;
}

const isWait = ({ type }: Step): boolean => type.startsWith('waitFor');

/** The canary option that does what a step before the first page does, if there is one. */
function optionFor(step: Step): object | undefined {
  if (step.target !== 'main' || step.assertedEvents.length > 0) return undefined;
  if (step.type === 'setViewport') {
    const { width, height, deviceScaleFactor: scale, isMobile, hasTouch } = step;
    const device = {
      width,
      height,
      deviceScaleFactor: scale && scale !== 1 ? scale : undefined,
      isMobile: isMobile || undefined,
      hasTouch: hasTouch || undefined,
    };
    return BROWSER_OPTIONS.device.safeParse(device).success ? { device } : undefined;
  }
  if (step.type !== 'emulateNetworkConditions') return undefined;
  const kbps = (bytesPerSecond: number): number | undefined =>
    bytesPerSecond > 0 ? Math.ceil(bytesPerSecond / 125) : undefined;
  const latency = step.latency ? `${Math.ceil(step.latency)}ms` : undefined;
  const network = { latency, downloadKbps: kbps(step.download), uploadKbps: kbps(step.upload) };
  return BROWSER_OPTIONS.network.safeParse(network).success ? { network } : undefined;
}

/** A canary's step runs up to a new page or an assertion, and takes in the assertions that follow. */
function group(steps: Step[]): Step[][] {
  const groups: Step[][] = [];
  let isOver = true;
  for (const step of steps) {
    const acts = /^(click|doubleClick|hover|change|keyDown)$/.test(step.type);
    if (
      groups.length === 0 ||
      (groups.length < MAX_STEPS && (step.type === 'navigate' || (acts && isOver)))
    ) {
      groups.push([]);
      isOver = false;
    }
    groups.at(-1)?.push(step);
    isOver ||= step.type === 'navigate' || isWait(step) || step.assertedEvents.length > 0;
  }
  return groups;
}

function titleOf(writer: Writer, steps: Step[]): string {
  for (const step of steps.toReversed()) {
    const url = step.type === 'navigate' && httpUrl(step.url);
    if (url) return `open ${writer.place(url)}`;
    if (
      step.type === 'click' ||
      step.type === 'doubleClick' ||
      step.type === 'hover' ||
      step.type === 'change'
    ) {
      const verb = { click: 'click', doubleClick: 'double-click', hover: 'hover over', change: 'set' }[
        step.type
      ];
      return `${verb} ${labelOf(writer.selectorsOf(step))}`;
    }
  }
  return steps.some(({ type }) => type === 'keyDown') ? 'press keys' : 'prepare';
}

export function convert(recording: Recording, given: { name?: string; baseUrl?: string }): Conversion {
  const all = foldTyping(recording.steps).map((step) =>
    isWait(step) ? { ...step, timeout: step.timeout ?? recording.timeout } : step,
  );
  const start = all.find((step) => step.type === 'navigate' && isOnMainPage(step) && httpUrl(step.url));
  if (start?.type !== 'navigate') {
    throw new UsageError(
      'The recording never opens an http or https page. Record it again, from the first page.',
    );
  }
  const secrets = new Secrets(all);
  const writer = new Writer(secrets, given.baseUrl);
  const options: object = all.length > LONG_RECORDING ? { timeout: '3m' } : {};
  const steps = all.filter((step) => {
    const option = step.number < start.number && optionFor(step);
    Object.assign(options, option);
    return !option;
  });

  const statements = new Statements(writer);
  const blocks = group(steps)
    .map((members) => {
      writer.tools.clear();
      const body = members.flatMap((step) => statements.of(step)).join('\n');
      const title = secrets.hide(titleOf(writer, members)).slice(0, MAX_TITLE);
      return {
        title,
        body,
        tools: (['ui', 'page', 'poll', 'secret'] as const).filter((tool) => writer.tools.has(tool)),
      };
    })
    .filter(({ body }) => body);
  const names = stepNames(blocks.map(({ title }) => title));
  const name = given.name ?? canaryNameFrom(secrets.hide(recording.title));
  const canary = [
    `export default browserCanary(${quote(name)}${Object.keys(options).length > 0 ? `, ${literal(options)}` : ''})`,
    ...blocks.map(({ body, tools }, index) => {
      const parameter = tools.length > 0 ? `{ ${tools.join(', ')} }` : '';
      return `  .step(${quote(names[index] ?? '')}, async (${parameter}) => {\n${body.replace(/^/gm, '    ')}\n  })`;
    }),
  ];
  const { imports, helpers } = supportFor(writer.helpers);
  return {
    name,
    source: `${[imports, `${canary.join('\n')};`, ...helpers].join('\n\n')}\n`,
    steps: names,
    secrets: secrets.needed,
    omissions: writer.omissions,
    foreignOrigin: writer.relative(start.url) ? undefined : new URL(start.url).origin,
  };
}
