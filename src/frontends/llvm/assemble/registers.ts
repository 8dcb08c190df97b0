// Gives each body its registers, under their source names.
import { element, register, variablePlace } from '../../../ir/expressions.js';
import { Names } from '../../../ir/names.js';
import type { Body, Register, RegisterRef, Statement } from '../../../ir/program.js';
import {
  forEachRegister,
  forEachStatement,
  operandsOf,
  renameRegisters,
  targetsOf,
} from '../../../ir/walk.js';
import type { Draft, World } from '../state/world.js';
import type { Declare } from './synchronise.js';

function draftOf({ registers }: World, { name, type }: RegisterRef): Draft {
  return registers.get(name) ?? { type, hint: name, named: false };
}

function mentions(statements: readonly Statement[]): {
  written: Map<string, RegisterRef>;
  read: Set<string>;
} {
  const [written, read] = [new Map<string, RegisterRef>(), new Set<string>()];
  forEachStatement(statements, (statement) => {
    for (const target of targetsOf(statement)) written.set(target.name, register(target.name, target.type));
    for (const operand of operandsOf(statement)) forEachRegister(operand, ({ name }) => read.add(name));
  });
  return { written, read };
}

/** Main's code is in several bodies, in this order. A value goes from one to a later one through memory. */
export function carryRegisters(
  world: World,
  parts: readonly (readonly Statement[])[],
  declare: Declare,
): Statement[][] {
  const uses = parts.map(mentions);
  const carried = parts.map((statements) => [...statements]);
  const { position } = world.threads[0];
  for (const own of new Map(uses.flatMap(({ written }) => [...written])).values()) {
    const first = uses.findIndex(({ written }) => written.has(own.name));
    const last = uses.findLastIndex(({ read }) => read.has(own.name));
    if (last <= first) continue;
    const { hint, length } = draftOf(world, own);
    const variable = declare(`main.${hint}`, own.type, position, length);
    for (const index of length === undefined ? [undefined] : Array.from({ length }).keys()) {
      const [place, value] = [
        variablePlace(variable, index),
        index === undefined ? own : element(own, index),
      ];
      const target = index === undefined ? own : world.register(own.type, hint);
      const restore: Statement[] = [
        { kind: 'load', target, place, order: 'relaxed', exclusive: false, position },
      ];
      if (target !== own) restore.push({ kind: 'assign', target: value, value: target, position });
      uses.forEach(({ written, read }, i) => {
        if (i > first && i <= last && (read.has(own.name) || written.has(own.name)))
          carried[i].unshift(...restore);
        if (i < last && written.has(own.name))
          carried[i].push({ kind: 'store', place, value, order: 'relaxed', position });
      });
    }
  }
  return carried;
}

export function finishBody(
  world: World,
  statements: readonly Statement[],
  sharedNames: readonly string[],
): Body {
  const names = new Names(sharedNames);
  const registers = new Map<string, Register>();
  const rename = (ref: RegisterRef): string => {
    let declared = registers.get(ref.name);
    if (!declared) {
      const { hint, type, length } = draftOf(world, ref);
      registers.set(
        ref.name,
        (declared = { name: names.fresh(hint), type, ...(length === undefined ? {} : { length }) }),
      );
    }
    return declared.name;
  };
  const renamed = renameRegisters(statements, rename);
  return { registers: [...registers.values()], statements: renamed };
}
