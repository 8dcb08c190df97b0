import { transformSync } from 'esbuild';
import { Project, ts } from 'ts-morph';
import { vi } from 'vitest';
import { simulate } from '../../../runtime/index.js';

/** Runs emitted text in this process, as if with these arguments. */
export async function runEmitted(text, ...args) {
  const { code } = transformSync(text, { loader: 'ts', format: 'cjs' });
  const [argv, output] = [process.argv, []];
  const spies = ['log', 'error'].map((name) =>
    vi.spyOn(console, name).mockImplementation((line) => output.push(line)),
  );
  process.argv = ['node', 'out.ts', ...args];
  try {
    let finished;
    new Function('require', code)(() => ({ simulate: (...given) => (finished = simulate(...given)) }));
    await finished;
    return { status: process.exitCode, output };
  } finally {
    [process.argv, process.exitCode] = [argv, undefined];
    for (const spy of spies) spy.mockRestore();
  }
}

export function typeErrors(texts) {
  const project = new Project({
    compilerOptions: {
      strict: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      lib: ['lib.es2022.d.ts'],
      types: [],
      paths: { 'fencepost/runtime': [`${process.cwd()}/runtime/index.ts`] },
    },
  });
  const files = texts.map((text, i) => project.createSourceFile(`emitted${i}.ts`, text));
  const program = project.getProgram().compilerObject;
  return files
    .flatMap(({ compilerNode }) => [
      ...program.getSyntacticDiagnostics(compilerNode),
      ...program.getSemanticDiagnostics(compilerNode),
    ])
    .map(
      ({ messageText, file, start }) =>
        `${JSON.stringify(messageText)} at ${file.text.slice(start, start + 80)}`,
    );
}
