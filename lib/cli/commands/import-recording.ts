import { dirname, relative } from 'node:path';
import { readJsonFile } from '../../importers/read-json.js';
import { convert } from '../../importers/recording/convert.js';
import { parseRecording } from '../../importers/recording/schema.js';
import { findConfigFile, writeCanary } from '../../importers/write-canary.js';
import { configSchema, type Environment } from '../../project/config.js';
import { importFiles } from '../../project/import-files.js';
import { check, fieldName, reportProblems } from '../../project/problems.js';
import { selectEnvironment, UsageError } from '../../project/project.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import type { Invocation } from '../program.js';
import { plain } from '../terminal.js';

/** Reads the config alone, since this may be the project's first canary. */
async function readEnvironment(chosen: string | undefined): Promise<Environment | undefined> {
  const file = findConfigFile();
  if (!file && chosen)
    throw new UsageError(`--env ${chosen} needs a pitbird.config.ts in this folder or above it.`);
  if (!file) return undefined;
  const root = dirname(file);
  const [imported] = await importFiles(root, [file]);
  if (imported && 'problems' in imported) throw reportProblems(root, imported.problems);
  const { data, issues } = check(configSchema, imported?.exported);
  if (!data)
    throw reportProblems(
      root,
      issues.map(({ path, message }) => ({ file, field: fieldName(path), message })),
    );
  const environments = Object.fromEntries(
    Object.entries(data.environments).map(([name, settings]) => [
      name,
      { ...settings, project: data.name, name },
    ]),
  );
  return selectEnvironment(
    { name: data.name, root, configFile: file, environments, canaries: [] },
    chosen,
    '--env <name>',
  );
}

export async function importRecording(
  { terminal }: Invocation,
  file: string,
  flags: CommonFlags & { name?: string },
): Promise<ExitCode> {
  const recording = parseRecording(readJsonFile(file), file);
  const environment = await readEnvironment(flags.env);
  const { name, source, steps, secrets, omissions, foreignOrigin } = convert(recording, {
    name: flags.name,
    baseUrl: environment?.baseUrl,
  });
  const written = writeCanary(name, source);
  const say = (line = ''): void => terminal.say(plain(line.replace(/\n/g, ' ')));

  say(`Wrote ${relative('.', written)}, with ${steps.length} step${steps.length === 1 ? '' : 's'}.`);
  const why = environment
    ? `does not start under the baseUrl, ${environment.baseUrl}`
    : 'has no project around it';
  const warnings = foreignOrigin
    ? [`The canary ${why}, so it visits ${foreignOrigin} in every environment.`]
    : [];
  for (const warning of warnings) say(warning);
  if (secrets.length > 0) {
    say();
    say("Keep these values from the recording somewhere safe, and name them in the environment's secrets:");
    for (const secret of secrets) {
      const line = `${secret.name}: { ssm: '/${environment?.project ?? 'pitbird'}/${name}/${secret.name}' },`;
      const isTaken = environment && Object.hasOwn(environment.secrets, secret.name);
      say(
        `  ${isTaken ? `${secret.name} is there already: check that it is the same` : line} // step ${secret.step}`,
      );
    }
  }
  if (omissions.length > 0) {
    say();
    say('Not carried over:');
    for (const { step, type, reason } of omissions) say(`  Step ${step} (${type}): ${reason}`);
  }
  say();
  say('A recording does not say which fields are secret, so read the file before you commit it.');
  say(
    environment
      ? `Next: npx pitbird run ${name}${flags.env ? ` --env ${flags.env}` : ''}`
      : 'Next: npx pitbird init',
  );
  terminal.result({ canary: name, file: written, steps, secrets, warnings, notCarriedOver: omissions });
  return EXIT.passed;
}
