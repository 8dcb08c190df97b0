// Loads a file and the local files that it imports, and has the compiler check and resolve them.
import { Project, ts } from 'ts-morph';
import { InputError } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Position } from '../../../ir/program.js';
import { HOST_DECLARATIONS, HOST_MODULES } from './ambient.js';
import { RUNTIME_DECLARATIONS } from './runtime-declarations.js';

export type ReadFile = (path: string) => string | undefined;

const RUNTIME = 'fencepost/runtime';
const RUNTIME_FILE = '/runtime.d.ts';
const MAX_FILES = 500;

/** All that can be translated is declared in these, and reading the rest would slow every check. */
const FEW_LIBRARIES = [
  'es5',
  'es2015.core',
  'es2015.iterable',
  'es2015.symbol.wellknown',
  'es2016.array.include',
  'es2017.sharedmemory',
  'es2020.bigint',
  'es2020.sharedmemory',
  'es2022.array',
];

interface Module {
  /** As the user knows it. */
  readonly path: string;
  readonly text: string;
  /** The compiler's name for the file that each specifier stands for. */
  readonly imports: Map<string, string>;
}

/** `specifier` from the folder of `importer`, with either kind of slash. */
function resolvePath(importer: string, specifier: string): string {
  const parts = importer.split(/[\\/]/).slice(0, -1);
  for (const part of specifier.split('/')) {
    const last = parts.at(-1);
    if (part === '..' && last && last !== '..' && last !== '.') parts.pop();
    else if (part !== '.' && part !== '') parts.push(part);
  }
  return parts.join('/');
}

function candidatesFor(path: string): string[] {
  if (/\.[cm]?ts$/.test(path)) return [path];
  return /\.[cm]?js$/.test(path) ? [path.replace(/js$/, 'ts')] : [`${path}.ts`, `${path}/index.ts`];
}

function positionIn(file: string, text: string, offset: number): Position {
  const lines = text.slice(0, offset).split('\n');
  return { file, line: lines.length, column: lines[lines.length - 1].length + 1 };
}

/** Each module by the compiler's name for it, the entry first. */
function findModules(entry: string, entryText: string, readFile: ReadFile): Map<string, Module> {
  const modules = new Map<string, Module>();
  const names = new Map<string, string>();
  const add = (path: string, text: string): string => {
    const name = `/module${modules.size}.ts`;
    names.set(resolvePath(path, path.split(/[\\/]/).at(-1) ?? '').replace(/^(\.\/)+/, ''), name);
    modules.set(name, { path, text, imports: new Map([[RUNTIME, RUNTIME_FILE]]) });
    return name;
  };
  const find = (path: string): string | undefined => {
    const loaded = names.get(path.replace(/^(\.\/)+/, ''));
    const text = loaded === undefined ? readFile(path) : undefined;
    return text === undefined ? loaded : add(path, text);
  };
  add(entry, entryText);
  for (const { path, text, imports } of modules.values()) {
    for (const { fileName: specifier, pos } of ts.preProcessFile(text).importedFiles) {
      if (imports.has(specifier) || HOST_MODULES.includes(specifier)) continue;
      const refuse = (message: string): never => {
        throw new InputError(message, positionIn(path, text, pos));
      };
      if (!/^\.\.?(\/|$)/.test(specifier)) {
        const advice = specifier.endsWith('worker_threads') ? '; start the threads with threads()' : '';
        refuse(
          `cannot import "${specifier}": only local files, node:assert and ${RUNTIME} are supported${advice}`,
        );
      }
      if (modules.size > MAX_FILES) refuse(`too many imported files: the limit is ${MAX_FILES}`);
      const candidates = candidatesFor(resolvePath(path, specifier));
      const found = candidates.reduce<string | undefined>(
        (earlier, each) => earlier ?? find(each),
        undefined,
      );
      imports.set(specifier, found ?? refuse(`cannot read ${candidates[0]}, which is imported here`));
    }
  }
  return modules;
}

/** Kept from one input to the next, so that its libraries are parsed only once. */
class Compiler {
  private modules: ReadonlyMap<string, Module> = new Map();
  private project?: Project;

  constructor(private readonly libraries: readonly string[]) {}

  compile(modules: ReadonlyMap<string, Module>): ts.Program {
    const project = this.project ?? this.newProject();
    // Until this succeeds, the project may hold half of an input.
    this.project = undefined;
    for (const name of this.modules.keys()) project.getSourceFile(name)?.forget();
    this.modules = modules;
    for (const [name, { text }] of modules) project.createSourceFile(name, text);
    const program = project.getProgram().compilerObject;
    this.project = project;
    return program;
  }

  private newProject(): Project {
    const project = new Project({
      useInMemoryFileSystem: true,
      compilerOptions: {
        target: ts.ScriptTarget.ES2023,
        module: ts.ModuleKind.Preserve,
        moduleDetection: ts.ModuleDetectionKind.Force,
        lib: this.libraries.map((name) => `lib.${name}.d.ts`),
        types: [],
        strict: true,
        noEmit: true,
        allowImportingTsExtensions: true,
      },
      resolutionHost: () => ({
        resolveModuleNames: (specifiers, importer) =>
          specifiers.map((specifier) => {
            const resolvedFileName = this.modules.get(importer)?.imports.get(specifier);
            return resolvedFileName === undefined ? undefined : { resolvedFileName };
          }),
      }),
    });
    project.createSourceFile('/host.d.ts', HOST_DECLARATIONS);
    project.createSourceFile(RUNTIME_FILE, RUNTIME_DECLARATIONS);
    return project;
  }
}

const newCompilers = (): Record<'quick' | 'full', Compiler> => ({
  quick: new Compiler(FEW_LIBRARIES),
  full: new Compiler(['esnext']),
});
let compilers = newCompilers();

/** After the compiler was stopped part-way: its libraries may be half bound, and its binder is left mid-file. */
export function resetCompiler(): void {
  compilers = newCompilers();
  new Compiler([]).compile(new Map()).getTypeChecker();
}

export class Sources {
  readonly entry: ts.SourceFile;
  readonly checker: ts.TypeChecker;
  private readonly modules: ReadonlyMap<string, Module>;
  private readonly program: ts.Program;
  private readonly positions = new Map<ts.Node, Position>();
  private readonly symbols = new Map<ts.Node, ts.Symbol | undefined>();

  /** Throws `InputError` at the first syntax or type error. */
  constructor(file: string, text: string, readFile: ReadFile) {
    this.modules = findModules(file, text, readFile);
    this.program = compilers.quick.compile(this.modules);
    for (const source of this.files) this.raise(this.program.getSyntacticDiagnostics(source).at(0));
    for (const source of this.files) this.limitNesting(source, 0);
    if (this.typeError()) {
      // It may only use more of the standard library, which is then refused by name.
      this.program = compilers.full.compile(this.modules);
      this.raise(this.typeError());
    }
    this.checker = this.program.getTypeChecker();
    [this.entry] = this.files;
  }

  get files(): ts.SourceFile[] {
    return [...this.modules.keys()].flatMap((name) => this.program.getSourceFile(name) ?? []);
  }

  private typeError(): ts.Diagnostic | undefined {
    return this.files.flatMap((source) => this.program.getSemanticDiagnostics(source)).at(0);
  }

  private raise(diagnostic: ts.Diagnostic | undefined): void {
    if (!diagnostic) return;
    const { messageText, code, file, start } = diagnostic;
    const message = typeof messageText === 'string' ? messageText : messageText.messageText;
    throw new InputError(`${message} (TS${code})`, file && this.positionAt(file, start ?? 0));
  }

  private limitNesting(node: ts.Node, depth: number): void {
    if (depth % 100 === 1) enforceLimit('levels of nesting', depth, this.positionOf(node));
    ts.forEachChild(node, (child) => this.limitNesting(child, depth + 1));
  }

  private positionAt(source: ts.SourceFile, offset: number): Position {
    const file = this.modules.get(source.fileName)?.path ?? source.fileName;
    // The compiler also ends lines at U+2028 and U+2029, which editors do not.
    if (/[\u2028\u2029]/.test(source.text)) return positionIn(file, source.text, offset);
    const { line, character } = source.getLineAndCharacterOfPosition(offset);
    return { file, line: line + 1, column: character + 1 };
  }

  positionOf(node: ts.Node): Position {
    let position = this.positions.get(node);
    if (!position)
      this.positions.set(node, (position = this.positionAt(node.getSourceFile(), node.getStart())));
    return position;
  }

  /** The local file that an import or export names, if it names one. */
  imported(specifier: ts.StringLiteral): ts.SourceFile | undefined {
    const name = this.modules.get(specifier.getSourceFile().fileName)?.imports.get(specifier.text);
    return name !== undefined && this.modules.has(name) ? this.program.getSourceFile(name) : undefined;
  }

  /** What a name refers to, through any imports. */
  symbolOf(name: ts.Node): ts.Symbol | undefined {
    if (this.symbols.has(name)) return this.symbols.get(name);
    const { checker } = this;
    const shorthand = ts.isShorthandPropertyAssignment(name.parent) && name.parent.name === name;
    let symbol = shorthand
      ? checker.getShorthandAssignmentValueSymbol(name.parent)
      : checker.getSymbolAtLocation(name);
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
    this.symbols.set(name, symbol);
    return symbol;
  }

  /** The node by which scopes know the variable that a name refers to or declares. */
  declarationOf(name: ts.Node): ts.Node {
    return this.symbolOf(name)?.valueDeclaration ?? name;
  }

  /** The dotted name, such as `Atomics` or `assert.ok`, of what the input itself does not declare. */
  builtinName(name: ts.Node): string | undefined {
    const symbol = this.symbolOf(name);
    const declaration = symbol?.valueDeclaration;
    if (!symbol || (declaration && this.modules.has(declaration.getSourceFile().fileName))) return undefined;
    const around =
      declaration?.parent && ts.isModuleBlock(declaration.parent) && declaration.parent.parent.name;
    return around && ts.isIdentifier(around) ? `${around.text}.${symbol.name}` : symbol.name;
  }
}
