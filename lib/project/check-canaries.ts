import { relative } from 'node:path';
import { Canary, type CanaryDefinition } from '../journey/canary.js';
import { durationSchema, toMs } from '../journey/duration.js';
import { canaryOptionsSchema } from '../journey/options.js';
import { planSchema } from '../journey/plan.js';
import { fieldsOf, stringsIn } from './loose.js';
import { check, type Checked, fieldName, type Problem } from './problems.js';
import type { ProjectCanary } from './project.js';

type Issue = Checked<unknown>['issues'][number];

export interface CheckedCanaries {
  canaries: ProjectCanary[];
  /** Every canary that was found, valid or not. */
  definitions: (CanaryDefinition & { file: string })[];
  problems: Problem[];
}

function msOf(value: unknown): number {
  const duration = durationSchema.safeParse(value).data;
  return duration ? toMs(duration) : NaN;
}

function crossCheck({ options, steps, cleanups }: CanaryDefinition, planTimeout?: string): Issue[] {
  const issues: Issue[] = [];
  const { every = canaryOptionsSchema.parse({}).every, timeout = planTimeout, alarms } = fieldsOf(options);
  if (msOf(timeout) > msOf(every)) {
    const message = `"${String(timeout)}" is longer than the interval of "${String(every)}", so runs would overlap: shorten it, or lengthen every`;
    issues.push({ path: ['timeout'], message });
  }
  for (const [index, step] of steps.entries()) {
    const own = fieldsOf(step.options).timeout;
    if (msOf(own) > msOf(timeout)) {
      const message = `"${String(own)}" is longer than the canary's timeout of "${String(timeout)}": shorten it, or raise that`;
      issues.push({ path: ['steps', index, 'timeout'], message });
    }
  }
  const names = [...steps, ...cleanups].map(({ name }) => name);
  for (const name of new Set(names.filter((each, index) => names.indexOf(each) !== index))) {
    issues.push({
      path: ['steps'],
      message: `duplicate step name "${name}": rename one, or their metrics would merge`,
    });
  }
  for (const name of stringsIn(fieldsOf(alarms).steps).filter((each) => !names.includes(each))) {
    issues.push({
      path: ['alarms', 'steps'],
      message: `there is no step "${name}": choose from ${names.join(', ')}`,
    });
  }
  return issues;
}

/** Checks what each canary file exported. */
export function checkCanaries(root: string, files: { file: string; exported: unknown }[]): CheckedCanaries {
  const result: CheckedCanaries = { canaries: [], definitions: [], problems: [] };
  const fileByName = new Map<string, string>();
  for (const { file, exported } of files) {
    const items: unknown[] = [exported].flat();
    if (!items.every((item) => item instanceof Canary)) {
      const message = 'must default-export a canary, or a list of them: export default apiCanary(…).step(…)';
      result.problems.push({ file, message });
    }
    for (const { definition } of items.filter((item) => item instanceof Canary)) {
      const { data, issues } = check(planSchema, definition);
      const all = [...issues, ...crossCheck(definition, data?.timeout)];
      // Names become folders, and some file systems ignore case.
      const key = String(definition.name).toLowerCase();
      const twin = fileByName.get(key);
      if (twin)
        all.push({ path: ['name'], message: `duplicate name, also in ${relative(root, twin)}: rename one` });
      fileByName.set(key, file);

      result.definitions.push({ ...definition, file });
      if (data) result.canaries.push({ ...data, file });
      for (const { path, message } of all) {
        const field = fieldName(path.filter((part) => part !== 'options')) || 'options';
        result.problems.push({ file, field: `canary ${JSON.stringify(definition.name)}: ${field}`, message });
      }
    }
  }
  return result;
}
