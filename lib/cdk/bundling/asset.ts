import { createHash } from 'node:crypto';
import { linkSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BundlingOutput, DockerImage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { UsageError } from '../../project/project.js';

/** For a function and its layers together, unzipped. The zipped limit does not apply to uploads through S3. */
const MAX_BYTES = 250 * 2 ** 20;

interface BundleFile {
  path: string;
  contents: Buffer;
  hash: string;
}

export type Bundle = BundleFile[];

/** Hashed once, since hundreds of functions may share the file. */
export function bundleFile(path: string, text: string): BundleFile {
  const contents = Buffer.from(text);
  return { path, contents, hash: createHash('sha256').update(contents).digest('hex') };
}

export const sizeOf = (bundle: Bundle): number =>
  bundle.reduce((sum, { contents }) => sum + contents.length, 0);

export function checkSize(subject: string, bytes: number, layerBytes = 0): void {
  if (bytes + layerBytes <= MAX_BYTES) return;
  const mib = (size: number): string => `${(size / 2 ** 20).toFixed(1)} MiB`;
  const layer = layerBytes > 0 ? ` and its layer ${mib(layerBytes)}` : '';
  throw new UsageError(
    `${subject} is ${mib(bytes)}${layer}, but Lambda allows ${mib(MAX_BYTES)} in all: import less, or fetch large files at run time.`,
  );
}

/** An asset written straight into cdk.out, and only if it is not there yet, so the CDK need not copy or hash it. */
export function generatedCode(hash: string, write: (folder: string) => void): Code {
  // The CDK demands a source folder and an image, and uses neither.
  return Code.fromAsset(dirname(fileURLToPath(import.meta.url)), {
    assetHash: hash,
    bundling: {
      image: DockerImage.fromRegistry('unused'),
      outputType: BundlingOutput.NOT_ARCHIVED,
      local: {
        tryBundle(folder) {
          write(folder);
          return true;
        },
      },
    },
  });
}

/** Hundreds of functions hold the same runtime, and a link to one copy of it costs neither time nor space. */
function place({ path, contents, hash }: BundleFile, folder: string): void {
  const [copy, target] = [join(dirname(folder), '.pitbird-files', hash), join(folder, path)];
  for (const each of [copy, target]) mkdirSync(dirname(each), { recursive: true });
  if (statSync(copy, { throwIfNoEntry: false })?.size !== contents.length) writeFileSync(copy, contents);
  try {
    linkSync(copy, target);
  } catch {
    // Not every file system has links.
    writeFileSync(target, contents);
  }
}

export function codeOf(bundle: Bundle): Code {
  const listing = bundle.map(({ path, hash }) => `${hash} ${path}`).sort();
  return generatedCode(listing.join('\n'), (folder) => bundle.forEach((file) => place(file, folder)));
}
