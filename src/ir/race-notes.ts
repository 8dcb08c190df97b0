// Accesses that matter only because they can race. A front end writes them as notes, which cost nothing
// under a model without races. A model with races is given plain accesses in their place.
import { expandStatements, type BodyBuilder } from './builder.js';
import { anyOf, binary, variablePlace } from './expressions.js';
import { ALIVE } from './lifetimes.js';
import type { Expr, Note, Program, Shared, Statement } from './program.js';
import { bodiesOf, forEachStatement, mapBlocks, mapBodies, someStatement } from './walk.js';

export const RACE_NOTES = {
  /** An object's lifetime starts. The value is the address of its _start mark_, a byte that only these notes use. */
  starts: 'lifetime starts',
  /** An object is about to be used. The value is where its start mark lies, if it has one. */
  uses: 'lifetime has started',
  /** Bytes are read, and their values ignored. The values are the address after the last, and how many. */
  reads: 'bytes are read',
  /** If the first two addresses are equal, the variable at the third is read: it is in the same memory location. */
  adjoins: 'bit-fields adjoin',
  /**
   * The acquire load that follows is, on hardware, a relaxed load and an acquire fence. Under a model with races, that
   * fence would make the thread's earlier loads acquire too. It has no value.
   */
  acquires: 'acquires by a fence',
} as const;

const VALUE_COUNTS = new Map<string, number>([
  [RACE_NOTES.starts, 1],
  [RACE_NOTES.uses, 1],
  [RACE_NOTES.reads, 2],
  [RACE_NOTES.adjoins, 3],
  [RACE_NOTES.acquires, 0],
]);

const isRaceNote = (statement: Statement): statement is Note =>
  statement.kind === 'note' &&
  statement.values.length === VALUE_COUNTS.get(statement.tag) &&
  statement.values.every(({ type }) => type === 'u64');

const hasRaceNotes = (program: Program): boolean =>
  bodiesOf(program).some(({ statements }) => someStatement(statements, isRaceNote));

/** By address. */
function startMarksOf(program: Program): Map<bigint, Shared> {
  const noted = new Set<bigint>();
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (each) => {
      if (isRaceNote(each) && each.tag === RACE_NOTES.starts && each.values[0].kind === 'constant')
        noted.add(each.values[0].value);
    });
  }
  const marks = program.shared.filter(
    ({ address, type, length, guards }) => guards && type === 'u8' && !length && noted.has(BigInt(address)),
  );
  return new Map(marks.map((mark) => [BigInt(mark.address), mark]));
}

const forHardware = (statements: readonly Statement[]): Statement[] =>
  statements.flatMap((statement, i): Statement | Statement[] => {
    if (isRaceNote(statement)) return [];
    const before = statements[Math.max(i - 1, 0)];
    const isFenced = isRaceNote(before) && before.tag === RACE_NOTES.acquires;
    if (!isFenced || statement.kind !== 'load' || statement.order !== 'acquire')
      return mapBlocks(statement, forHardware);
    return [
      { ...statement, order: 'relaxed' },
      { kind: 'fence', barrier: 'acquire', position: statement.position },
    ];
  });

export function withoutRaceNotes(program: Program): Program {
  if (!hasRaceNotes(program)) return program;
  const marks = startMarksOf(program);
  return mapBodies(
    { ...program, shared: program.shared.filter(({ address }) => !marks.has(BigInt(address))) },
    (body) => ({ ...body, statements: forHardware(body.statements) }),
  );
}

function readByte(code: BodyBuilder, address: Expr): void {
  code.load(code.declare('ignored', 'u8'), { kind: 'pointer', type: 'u8', address }, 'plain');
}

export function withRaceNotesAsAccesses(program: Program): Program {
  if (!hasRaceNotes(program)) return program;
  const marks = startMarksOf(program);
  const scalars = new Map(
    program.shared.flatMap((each) => (each.length ? [] : [[BigInt(each.address), each]])),
  );
  return expandStatements(program, (statement, code) => {
    if (!isRaceNote(statement)) return code.append([statement]);
    const [address, count] = statement.values;
    if (statement.tag === RACE_NOTES.starts) {
      const mark = address.kind === 'constant' && marks.get(address.value);
      if (mark) code.store(variablePlace(mark), ALIVE, 'plain');
    } else if (statement.tag === RACE_NOTES.uses) {
      code.if(anyOf([...marks.keys()].map((each) => binary('==', address, each))), () =>
        readByte(code, address),
      );
    } else if (statement.tag === RACE_NOTES.adjoins) {
      const [, word, other] = statement.values;
      const variable = other.kind === 'constant' && scalars.get(other.value);
      if (!variable) return;
      code.if(binary('==', address, word), () =>
        code.load(code.declare('ignored', variable.type), variablePlace(variable), 'plain'),
      );
    } else if (statement.tag === RACE_NOTES.reads) {
      const left = code.hold('left', count);
      code.while(binary('!=', left, 0), () => {
        readByte(code, binary('-', address, left));
        code.assign(left, binary('-', left, 1));
      });
    }
  });
}
