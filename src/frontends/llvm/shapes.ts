// The scalars that an object is made of, with their names and signedness.
import { intType, type IntType } from '../../ir/integers.js';
import { membersOf, sizeOf, type Type } from './syntax/types.js';

export interface Scalar {
  readonly kind: 'scalar';
  readonly size: number;
  readonly type: IntType;
  /** It is declared atomic or volatile, so other threads may take it as a sign. */
  readonly isFlag?: boolean;
  /** It is one of several words of adjacent bit-fields, which start `before` bytes earlier and take up `size`. */
  readonly location?: { readonly before: number; readonly size: number };
  /** What a pointer is declared to point to. */
  readonly pointee?: () => Shape | undefined;
}

export interface Field {
  /** What follows the name of the whole, such as `.next`. */
  readonly suffix: string;
  readonly offset: number;
  readonly shape: Shape;
}

/** An array of size 0 is a flexible member, which runs to the end of its object. */
export type Shape =
  | Scalar
  | { readonly kind: 'array'; readonly size: number; readonly element: Shape }
  | { readonly kind: 'record'; readonly size: number; readonly fields: readonly Field[] };

/** A scalar, or with `length` an array of them. */
export interface Leaf {
  readonly suffix: string;
  readonly offset: number;
  readonly scalar: Scalar;
  readonly length?: number;
}

export const arrayOf = (element: Shape, length: number): Shape => ({
  kind: 'array',
  size: element.size * length,
  element,
});

/** A value that is wider than any cell is split into words. */
export function scalarOf(size: number, signedness: 'signed' | 'unsigned'): Shape {
  const type = intType(size * 8, signedness);
  if (type) return { kind: 'scalar', size, type };
  const unit = size % 8 === 0 ? 8 : 1;
  return arrayOf(scalarOf(unit, 'unsigned'), Math.floor(size / unit));
}

/**
 * Where the library's models keep their words in a mutex and its kin. Static initialisers leave the
 * first two zero under glibc, musl and macOS alike, and glibc puts a mutex's kind in the third.
 */
export const SYNC_WORDS = { state: 8, count: 12, kind: 16, left: 20 } as const;
export const MUTEX_KIND: Scalar = { kind: 'scalar', size: 4, type: 'i32' };
/** The kind of any such object once it is destroyed. */
export const DESTROYED = -1;
const SYNC_TYPE =
  /^(?:union\.|struct\._opaque_)?(?:pthread_(\w*attr|mutex|rwlock|barrier|cond)|(mtx|cnd|sem))_t$/;

export function syncShape(typeName: string, size: number): Shape | undefined {
  const type = SYNC_TYPE.exec(typeName)?.slice(1).join('');
  if (!type) return undefined;
  const word = scalarOf(4, 'signed');
  const record = (...fields: Field[]): Shape | undefined =>
    fields.every(({ offset }) => offset + word.size <= size) ? { kind: 'record', size, fields } : undefined;
  const field = (name: keyof typeof SYNC_WORDS, shape = word): Field => ({
    suffix: name === 'state' ? '' : `.${name}`,
    offset: SYNC_WORDS[name],
    shape,
  });
  if (type.endsWith('attr')) return record({ suffix: '', offset: 0, shape: word });
  if (type === 'cond' || type === 'cnd') return record(field('state'), field('kind'));
  const kind = field('kind', type === 'mutex' || type === 'mtx' ? MUTEX_KIND : word);
  return record(field('state'), field('count'), kind, ...(type === 'barrier' ? [field('left')] : []));
}

const shapesOfTypes = new WeakMap<Type, Shape>();

export function shapeOfType(type: Type): Shape {
  const size = sizeOf(type);
  if ('element' in type) return arrayOf(shapeOfType(type.element), type.length);
  if (type.kind !== 'struct') return scalarOf(size, type.kind === 'int' ? 'signed' : 'unsigned');
  let shape = shapesOfTypes.get(type) ?? syncShape(type.name ?? '', size);
  shape ??= {
    kind: 'record',
    size,
    fields: membersOf(type).map(({ type: field, offset }, i, { length }) => ({
      suffix: length === 1 ? '' : `.${i}`,
      offset,
      shape: shapeOfType(field),
    })),
  };
  shapesOfTypes.set(type, shape);
  return shape;
}

function isFlexible(shape: Shape): boolean {
  const last = shape.kind === 'record' ? shape.fields.at(-1) : undefined;
  return last ? isFlexible(last.shape) : shape.kind === 'array' && shape.size === 0;
}

/** The shape of `size` bytes that are used through a pointer to `element`. */
export function repeated(element: Shape, size: number): Shape {
  const length = Math.floor(size / element.size);
  return length > 1 && size % element.size === 0 && !isFlexible(element) ? arrayOf(element, length) : element;
}

/** A longer array of structs with one field is one array, `slots.value[2]`, which is far quicker to index. */
const MAX_ARRAY_OF_WRAPPERS = 16;

/** The scalar that fills a shape, as one fills a `std::atomic`. */
function soleScalarOf(shape: Shape): Pick<Leaf, 'suffix' | 'scalar'> | undefined {
  if (shape.kind === 'scalar') return { suffix: '', scalar: shape };
  const field = shape.kind === 'record' && shape.fields.length === 1 ? shape.fields[0] : undefined;
  const inner = field?.shape.size === shape.size ? soleScalarOf(field.shape) : undefined;
  return field && inner && { suffix: field.suffix + inner.suffix, scalar: inner.scalar };
}

/** The leaves that overlap the bytes from `start` up to `end`, in an object of `size` bytes. */
export function leavesOf(shape: Shape, size: number, start = 0, end = size): Leaf[] {
  const leaves: Leaf[] = [];
  const visit = (part: Shape, offset: number, suffix: string, limit: number): void => {
    const stop = isFlexible(part) ? limit : Math.min(limit, offset + part.size);
    if (offset >= end || stop <= start) return;
    if (part.kind === 'scalar') {
      if (offset + part.size <= limit) leaves.push({ suffix, offset, scalar: part });
    } else if (part.kind === 'record') {
      for (const [i, field] of part.fields.entries()) {
        const next = part.fields.at(i + 1);
        visit(
          field.shape,
          offset + field.offset,
          suffix + field.suffix,
          next ? Math.min(stop, offset + next.offset) : stop,
        );
      }
    } else if (part.element.size > 0) {
      const { element } = part;
      const length = Math.floor((stop - offset) / element.size);
      const sole = soleScalarOf(element);
      if (sole && (!sole.suffix || length > MAX_ARRAY_OF_WRAPPERS))
        return void (
          length && leaves.push({ suffix: suffix + sole.suffix, offset, scalar: sole.scalar, length })
        );
      const first = Math.max(0, Math.floor((start - offset) / element.size));
      for (let i = first, at = offset + i * element.size; i < length && at < end; i++, at += element.size)
        visit(element, at, `${suffix}[${i}]`, at + element.size);
    }
  };
  visit(shape, 0, '', size);
  return leaves;
}

/** Like `leavesOf`, with arrays split into their elements. */
export function scalarsOf(shape: Shape, size: number, start = 0, end = size): Leaf[] {
  return leavesOf(shape, size, start, end).flatMap((leaf) => {
    const { suffix, offset, scalar, length } = leaf;
    if (length === undefined) return leaf;
    const first = Math.max(0, Math.floor((start - offset) / scalar.size));
    const count = Math.min(length, Math.ceil((end - offset) / scalar.size)) - first;
    return Array.from({ length: count }, (_, i) => ({
      suffix: `${suffix}[${first + i}]`,
      offset: offset + (first + i) * scalar.size,
      scalar,
    }));
  });
}
