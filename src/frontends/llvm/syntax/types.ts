// LLVM's types, and how a 64-bit target lays them out.

export interface StructType {
  readonly kind: 'struct';
  readonly name?: string;
  /** Filled in when a named type is defined, which may come after its first use. */
  fields: readonly Type[];
  packed: boolean;
}

export type Type =
  | { readonly kind: 'int'; readonly bits: number }
  | { readonly kind: 'float'; readonly bytes: number }
  /** Only typed pointers, up to LLVM 16, have a pointee. */
  | { readonly kind: 'pointer'; readonly pointee?: Type }
  | { readonly kind: 'array' | 'vector'; readonly length: number; readonly element: Type }
  | StructType
  | { readonly kind: 'function'; readonly result: Type }
  | { readonly kind: 'void' | 'label' | 'metadata' | 'token' };

export const POINTER: Type = { kind: 'pointer' };
export const VOID: Type = { kind: 'void' };
export const integer = (bits: number): Type => ({ kind: 'int', bits });

export const roundUp = (amount: number, unit: number): number => Math.ceil(amount / unit) * unit;
const powerOfTwoAbove = (amount: number): number => 2 ** Math.ceil(Math.log2(Math.max(1, amount)));

interface StructLayout {
  readonly offsets: readonly number[];
  readonly size: number;
  readonly alignment: number;
}

const layouts = new WeakMap<StructType, StructLayout>();

function layoutOf(type: StructType): StructLayout {
  let layout = layouts.get(type);
  if (layout) return layout;
  let [end, alignment] = [0, 1];
  const offsets = type.fields.map((field) => {
    const own = type.packed ? 1 : alignmentOf(field);
    const offset = roundUp(end, own);
    [end, alignment] = [offset + sizeOf(field), Math.max(alignment, own)];
    return offset;
  });
  layouts.set(type, (layout = { offsets, size: roundUp(end, alignment), alignment }));
  return layout;
}

export function alignmentOf(type: Type): number {
  if (type.kind === 'struct') return layoutOf(type).alignment;
  return type.kind === 'array' ? alignmentOf(type.element) : Math.max(1, sizeOf(type));
}

/** The distance between elements of an array of this type. */
export function sizeOf(type: Type): number {
  switch (type.kind) {
    case 'int':
      return powerOfTwoAbove(type.bits / 8);
    case 'float':
      return type.bytes;
    case 'pointer':
      return 8;
    case 'array':
      return type.length * sizeOf(type.element);
    case 'vector':
      return powerOfTwoAbove(type.length * sizeOf(type.element));
    case 'struct':
      return layoutOf(type).size;
    default:
      return 0;
  }
}

export interface Member {
  readonly type: Type;
  readonly offset: number;
}

/** How many members an aggregate has. Nothing for any other type. */
export function arityOf(type: Type): number | undefined {
  return type.kind === 'struct' ? type.fields.length : 'length' in type ? type.length : undefined;
}

export function memberOf(type: Type, index: number): Member | undefined {
  if ('element' in type) return { type: type.element, offset: index * sizeOf(type.element) };
  if (type.kind !== 'struct' || !(index >= 0 && index < type.fields.length)) return undefined;
  return { type: type.fields[index], offset: layoutOf(type).offsets[index] };
}

export const membersOf = (type: Type): Member[] =>
  Array.from({ length: arityOf(type) ?? 0 }).flatMap((_, i) => memberOf(type, i) ?? []);
