import { createHash } from 'node:crypto';
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { Architecture, type ILayerVersion, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { chromiumLayerFolder } from '../probes/browser/chromium-files.js';
import { checkSize, generatedCode } from './bundling/asset.js';

export interface Layer {
  version: ILayerVersion;
  bytes: number;
  /** What a function needs to find the layer's files. */
  variables: Record<string, string>;
}

function linkOrCopy(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  try {
    linkSync(realpathSync(from), to);
  } catch {
    // Links cannot cross file systems.
    copyFileSync(from, to);
  }
}

function survey(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .sort()
    .map((name) => ({ name, stats: statSync(join(folder, name)) }))
    .filter(({ stats }) => stats.isFile());
  const hash = createHash('sha256');
  for (const { name, stats } of files) {
    hash.update(`${name}\0${stats.size}\0${stats.mode & 0o100}\0`).update(readFileSync(join(folder, name)));
  }
  const bytes = files.reduce((sum, { stats }) => sum + stats.size, 0);
  return { folder, names: files.map(({ name }) => name), bytes, hash: hash.digest('hex') };
}

/** Read once, however many stacks use it. */
let surveyed: ReturnType<typeof survey> | undefined;

export function chromiumLayer(scope: Construct): Layer {
  // A synthesis that writes no assets, such as that of the cost estimate, need not unpack Chromium.
  const { folder, names, bytes, hash } = Stack.of(scope).bundlingRequired
    ? (surveyed ??= survey(chromiumLayerFolder()))
    : { folder: '', names: [], bytes: 0, hash: 'skipped' };
  checkSize('The Chromium layer', bytes);
  const version = new LayerVersion(scope, 'Chromium', {
    description: "Chromium for Pitbird's browser canaries",
    compatibleArchitectures: [Architecture.X86_64],
    code: generatedCode(hash, (target) => {
      for (const name of names) linkOrCopy(join(folder, name), join(target, name));
    }),
  });
  return { version, bytes, variables: { PITBIRD_CHROMIUM_LAYER: '/opt' } };
}
