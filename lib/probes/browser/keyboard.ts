import type { Keyboard, KeyInput } from 'puppeteer-core';
import { MonitorError } from '../../journey/failure.js';
import { ignore } from './targets.js';

/** Presses a key such as `Enter`, holding any that come before it, as in `Shift+Tab`. */
export async function pressKeys(keyboard: Keyboard, keys: string): Promise<void> {
  const held: KeyInput[] = [];
  try {
    for (const key of String(keys).split(/\+(?=.)/) as KeyInput[]) {
      await keyboard.down(key);
      held.unshift(key);
    }
  } catch (error) {
    if (!(error instanceof Error && error.message.startsWith('Unknown key'))) throw error;
    throw new MonitorError(`"${keys}" is not a key: use a name such as Enter, ArrowDown or Shift+Tab.`);
  } finally {
    for (const key of held) await keyboard.up(key).catch(ignore);
  }
}

/** A date or time field takes keys for each of its parts, in the order of the browser's locale, en-US. */
function partKeys(type: string, value: string): string {
  const [, year, month, day] = /^(\d{4})-(\d\d)-(\d\d)$/.exec(value) ?? [];
  if (type === 'date' && year) return `${month}${day}${year}`;
  const [, hour, minute] = /^(\d\d):(\d\d)$/.exec(value) ?? [];
  if (type === 'time' && hour) {
    return `${String(Number(hour) % 12 || 12).padStart(2, '0')}${minute}${Number(hour) < 12 ? 'A' : 'P'}`;
  }
  throw new MonitorError(`A ${type} field needs a value like ${type === 'date' ? '2030-12-31' : '17:45'}.`);
}

/** Types over the selection in a field of this input type. */
export function typeOver(keyboard: Keyboard, type: string, value: string): Promise<void> {
  if (!value) return keyboard.press('Delete');
  return type === 'date' || type === 'time'
    ? keyboard.type(partKeys(type, value))
    : keyboard.sendCharacter(value);
}

/** Chooses in a select's open list, where moving past other options fires no change. */
export async function chooseInList(keyboard: Keyboard, steps: number): Promise<void> {
  for (const key of ['Home', ...Array<KeyInput>(steps).fill('ArrowDown'), 'Enter'] as const)
    await keyboard.press(key);
}
