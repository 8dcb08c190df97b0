// No jump may leave an atomic block, but `return` and `break` in a source language may.
import type { BodyBuilder } from '../builder.js';
import { binary, constant } from '../expressions.js';
import type { Break, Goto, RegisterRef, Statement } from '../program.js';
import { forEachStatement, mapBlocks } from '../walk.js';

/** Adds `atomic { body }`. A jump out of `body` goes to the block's end, and is made after it. */
export function sealAtomic(code: BodyBuilder, body: readonly Statement[]): void {
  const inner = new Set<string>();
  forEachStatement(body, (statement) => statement.kind === 'label' && inner.add(statement.name));
  const exits: (Break | Goto)[] = [];
  let detour: { taken: RegisterRef; end: string } | undefined;

  const redirect = (statements: readonly Statement[], inLoop: boolean): Statement[] =>
    statements.flatMap((statement): Statement[] => {
      const { kind, position } = statement;
      if ((kind === 'break' && !inLoop) || (kind === 'goto' && !inner.has(statement.label))) {
        detour ??= { taken: code.declare('atomic_exit', 'i32'), end: code.freshLabel('atomic_end') };
        return [
          { kind: 'assign', target: detour.taken, value: constant('i32', exits.push(statement)), position },
          { kind: 'goto', label: detour.end, position },
        ];
      }
      return [mapBlocks(statement, (block) => redirect(block, inLoop || kind === 'while'))];
    });

  const sealed = redirect(body, false);
  if (!detour) return code.add({ kind: 'atomic', body });
  const { taken, end } = detour;
  code.assign(taken, 0);
  code.atomic(() => {
    code.append(sealed);
    code.label(end);
  });
  exits.forEach((jump, i) => code.if(binary('==', taken, i + 1), () => code.append([jump])));
}
