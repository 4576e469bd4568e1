import type { Step } from './schema.js';
import { isText } from './selectors.js';

export const MODIFIERS = new Set(['Alt', 'Control', 'Meta', 'Shift']);

/** Keys that do something besides editing a field. */
const ACTING_KEYS = new Set(['Enter', 'NumpadEnter', 'Tab', 'Escape']);

function sameElement(a: Step, b: Step): boolean {
  const addresses = (step: Step): string[] =>
    ('selectors' in step ? (step.selectors ?? []) : [])
      .filter((path) => !isText(path))
      .map((path) => JSON.stringify([step.target, step.frame, path]));
  return addresses(a).some((address) => addresses(b).includes(address));
}

/** With Control or Meta these edit, and any other key is the page's own shortcut. */
const EDITING_SHORTCUT = /^([acvxyz]|Arrow\w+|Backspace|Delete|Home|End)$/i;

function editingKeysIn(steps: Step[]): Set<Step> {
  const editing = new Set<Step>();
  const held = new Set<string>();
  for (const step of steps) {
    if (step.type === 'navigate') held.clear();
    if (step.type !== 'keyDown' && step.type !== 'keyUp') continue;
    if (step.type === 'keyUp') held.delete(step.key);
    else if (MODIFIERS.has(step.key)) held.add(step.key);
    // Control with Alt is how Windows reports AltGr, which types.
    else if (
      (held.has('Meta') || (held.has('Control') && !held.has('Alt'))) &&
      !EDITING_SHORTCUT.test(step.key)
    )
      continue;
    else if (ACTING_KEYS.has(step.key)) continue;
    editing.add(step);
  }
  return editing;
}

/**
 * A change step holds the field's whole value. The click into the field, the keys and the half-typed values
 * before it add nothing, and may spell out a password.
 */
export function foldTyping(steps: Step[]): Step[] {
  const editing = editingKeysIn(steps);
  const kept: Step[] = [];
  for (const step of steps) {
    const modifiers: Step[] = [];
    while (step.type === 'change') {
      const last = kept.at(-1);
      if (!last || last.assertedEvents.length > 0) break;
      const isEntry = last.type === 'click' && last.button === 'primary' && sameElement(last, step);
      // The same value twice is a checkbox that was ticked and cleared.
      const isDraft = last.type === 'change' && last.value !== step.value && sameElement(last, step);
      if (!isEntry && !isDraft && !editing.has(last)) break;
      kept.pop();
      if ('key' in last && MODIFIERS.has(last.key)) modifiers.unshift(last);
      if (isEntry) break;
    }
    kept.push(...modifiers, step);
  }
  return kept;
}
