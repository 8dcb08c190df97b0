import { Project } from 'ts-morph';
import { expect, test } from 'vitest';

// The front end cannot count on finding the package, so it carries these. `vitest -u` renews them.
test('the front end carries the declarations of the runtime', async () => {
  const project = new Project({
    compilerOptions: { declaration: true, emitDeclarationOnly: true, removeComments: true, types: [] },
  });
  project.addSourceFileAtPath('runtime/checking.ts');
  const [{ text }] = project.emitToMemory().getFiles();
  const header = '// Generated from runtime/checking.ts by runtime-declarations.test.ts. Do not edit.';
  await expect(`${header}\nexport const RUNTIME_DECLARATIONS = \`\n${text}\`;\n`).toMatchFileSnapshot(
    '../../../src/frontends/typescript/source/runtime-declarations.ts',
  );
});
