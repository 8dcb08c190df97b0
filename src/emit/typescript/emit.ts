// A core program as TypeScript that runs on `fencepost/runtime`. See docs/typescript.md.
import {
  IndentationText,
  Project,
  StructureKind,
  type CodeBlockWriter,
  type FunctionDeclarationStructure,
  type StatementStructures,
  type WriterFunction,
} from 'ts-morph';
import { bytesOf, INT_TYPES, rangeOf, type IntType } from '../../ir/integers.js';
import type { Body, Program, Register, Shared } from '../../ir/program.js';
import type { Run } from '../../ir/run.js';
import { bodiesOf } from '../../ir/walk.js';
import { Identifiers } from '../identifiers.js';
import { boundsNotice, commentText, shellWord } from '../text.js';
import { ExpressionWriter, isWide, literal, type Helper } from './expressions.js';
import { isReserved } from './names.js';
import { fromBigint, quoted, rangeText, StatementWriter } from './statements.js';

export interface TypeScriptOptions {
  /** What the text will be saved as. */
  readonly fileName: string;
  /** The run to replay when the program is given no arguments. */
  readonly run?: Run;
}

const typeName = (type: IntType): string => (type === 'bool' ? 'boolean' : type);

function declaration(name: string, { type, length }: Register | Shared, value?: string): string {
  const zero = literal(0n, type);
  if (length === undefined) return `let ${name}: ${typeName(type)} = ${value ?? zero};`;
  return `const ${name}: ${typeName(type)}[] = ${value ?? `new Array<${typeName(type)}>(${length}).fill(${zero})`};`;
}

function initialValue({ type, length, address, initial }: Shared): string | undefined {
  if (initial === 'any') {
    const at = (cell: string): string =>
      fromBigint(`run.initial(${cell}, ${rangeText(rangeOf(type), type)})`, type);
    return length === undefined
      ? at(String(address))
      : `Array.from({ length: ${length} }, (_, i) => ${at(`${address} + ${bytesOf(type)} * i`)})`;
  }
  if (initial.every((value) => value === 0n)) return undefined;
  const values = initial.map((value) => literal(value, type)).join(', ');
  return length === undefined ? values : `[${values}]`;
}

class Emitter {
  readonly helpers = new Map<string, Helper>();
  private readonly outer = new Identifiers(isReserved);
  private readonly sharedName: (name: string) => string;
  /** The variables in which threads leave what the final block reads. */
  private readonly results: ReadonlyMap<Register, string>;
  /** For each body. */
  private readonly functions: readonly string[];

  constructor(private readonly program: Program) {
    const { outer } = this;
    this.sharedName = outer.declare(program.shared);
    this.functions = ['init', ...program.threads.map(({ name }) => name), 'final'].map((name) =>
      outer.fresh(name),
    );
    this.results = new Map(
      program.final.registers.flatMap((each) =>
        each.from ? [[each, outer.fresh(`${each.from.thread}_${each.from.register}`)]] : [],
      ),
    );
  }

  private body(out: CodeBlockWriter, body: Body, index: number): void {
    const thread = index > 0 ? this.program.threads.at(index - 1) : undefined;
    const nameOf = this.outer.inner().declare(body.registers);
    for (const each of body.registers)
      out.writeLine(declaration(nameOf(each.name), each, this.results.get(each)));
    const expressions = new ExpressionWriter(nameOf, this.helpers);
    new StatementWriter(out, expressions, this.sharedName, body.statements).write(thread !== undefined);
    for (const [{ from }, result] of this.results) {
      if (from && from.thread === thread?.name) out.writeLine(`${result} = ${nameOf(from.register)};`);
    }
  }

  write(out: CodeBlockWriter): void {
    const { program, functions } = this;
    for (const each of program.shared)
      out.writeLine(declaration(this.sharedName(each.name), each, initialValue(each)));
    for (const [each, name] of this.results) out.writeLine(declaration(name, each));
    bodiesOf(program).forEach((body, i) => {
      const isThread = i > 0 && i < functions.length - 1;
      const signature = isThread
        ? `function* ${functions[i]}(): Generator<void, void>`
        : `function ${functions[i]}(): void`;
      out
        .blankLine()
        .write(signature)
        .block(() => this.body(out, body, i));
    });
    const threads = functions.slice(1, -1).join(', ');
    out
      .blankLine()
      .writeLine(`return { init: ${functions[0]}, threads: [${threads}], final: ${functions.at(-1)} };`);
  }
}

function header(program: Program, { fileName, run }: TypeScriptOptions): string[] {
  const lines = [
    `npx tsx ${shellWord(fileName)}`,
    '',
    `That ${run ? 'replays a failing run' : 'tries random runs'}. Add a seed to try others, or a JSON file to replay the run in it.`,
    'This is a sequentially consistent program from Fencepost. Threads take turns at each `yield`.',
    ...boundsNotice(program),
  ];
  return lines.map((line) => `// ${commentText(line)}`.trimEnd());
}

function helperFunction([name, { parameters, type, result, comment }]: [
  string,
  Helper,
]): FunctionDeclarationStructure {
  return {
    kind: StructureKind.Function,
    docs: comment ? [comment] : [],
    name,
    parameters: parameters.map((parameter) => ({ name: parameter, type })),
    returnType: type,
    statements: `return ${result};`,
  };
}

function aliases(program: Program): StatementStructures[] {
  const used = new Set(
    [...program.shared, ...bodiesOf(program).flatMap(({ registers }) => registers)].map(({ type }) => type),
  );
  return INT_TYPES.filter((type) => type !== 'bool' && used.has(type)).map((type, i) => ({
    kind: StructureKind.TypeAlias,
    leadingTrivia:
      i === 0
        ? '\n// `& {}` keeps the compiler from narrowing a variable, which another thread may change, to one value.\n'
        : '',
    name: type,
    type: `${isWide(type) ? 'bigint' : 'number'} & {}`,
  }));
}

function writeRun(out: CodeBlockWriter, { schedule, choices, initial }: Run): void {
  out.inlineBlock(() => {
    out.writeLine(`schedule: [${schedule.join(', ')}],`).writeLine('choices: [');
    out.indent(() =>
      choices.forEach((values) =>
        out.writeLine(`[${values.map((value) => quoted(String(value))).join(', ')}],`),
      ),
    );
    out.writeLine('],');
    if (initial.size)
      out.writeLine(
        `initial: { ${[...initial].map(([address, value]) => `${address}: "${value}"`).join(', ')} },`,
      );
  });
}

export function emitTypeScript(core: Program, options: TypeScriptOptions): string {
  const project = new Project({
    useInMemoryFileSystem: true,
    skipLoadingLibFiles: true,
    manipulationSettings: { indentationText: IndentationText.TwoSpaces },
  });
  const [emitter, body] = [new Emitter(core), project.createWriter()];
  emitter.write(body);
  const { run } = options;
  const statements: (StatementStructures | WriterFunction)[] = [
    {
      kind: StructureKind.ImportDeclaration,
      leadingTrivia: `${header(core, options).join('\n')}\n`,
      moduleSpecifier: 'fencepost/runtime',
      namedImports: ['simulate', { name: 'Simulation', isTypeOnly: true }],
    },
    ...aliases(core),
    {
      kind: StructureKind.Function,
      name: 'program',
      parameters: [{ name: 'run', type: 'Simulation' }],
      statements: body.toString().trim(),
    },
    ...[...emitter.helpers].map(helperFunction),
    (out: CodeBlockWriter): void => {
      out.write('void simulate(program');
      if (run) writeRun(out.write(', '), run);
      out.write(');');
    },
  ];
  return project.createSourceFile('program.ts', { statements }).getFullText();
}
