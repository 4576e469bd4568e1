import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { REPOSITORY, writeProject } from './support/project.js';

const pages = [
  'README.md',
  ...readdirSync(join(REPOSITORY, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(REPOSITORY, page), 'utf8');

test('every TypeScript example compiles against the source', () => {
  const examples = pages.flatMap((page) =>
    [...textOf(page).matchAll(/^```ts\n([^]*?)^```$/gm)].map(([, code], index) => [
      `${page}.${index + 1}.mts`,
      code,
    ]),
  );
  const root = writeProject(Object.fromEntries(examples));
  const { config } = ts.readConfigFile(join(REPOSITORY, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, REPOSITORY);
  const files = examples.map(([name]) => join(root, name));
  const typeRoots = [join(REPOSITORY, 'node_modules/@types')];
  const program = ts.createProgram(files, {
    ...options,
    typeRoots,
    noEmit: true,
    noUncheckedIndexedAccess: false,
    rootDir: undefined,
  });
  const errors = files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(
      ({ file, messageText }) =>
        `${file.fileName.slice(root.length + 1)}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
  expect(examples.length).toBeGreaterThan(5);
  expect(errors).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
      .filter(([, link]) => !existsSync(join(REPOSITORY, dirname(page), link)))
      .map(([, link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
