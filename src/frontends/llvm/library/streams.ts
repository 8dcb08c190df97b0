// Output to C++'s standard streams. What is written is lost, but it is read first.
import type { Caller } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import { ADDRESS, callVoid, type Call, type Model, type Models } from './model.js';
import { readBytes, readText } from './output.js';

const STANDARD_STREAM = /^_ZSt4c(?:out|err|log)$/;

/** Any other stream would keep what is written, or hand it to the program's own code. */
const writes =
  (read: (caller: Caller, call: Call) => unknown = () => undefined): Model =>
  (caller, call) => {
    const { code, globals, memory } = caller;
    const stream = memory.resolve(call.arg(0));
    if (stream.kind !== 'pointer') memory.load(stream, ADDRESS);
    else if (!STANDARD_STREAM.test(globals.nameOf(stream) ?? ''))
      code.refuse('output to another stream than cout, cerr or clog');
    read(caller, call);
    return stream;
  };

/** Those of the library, such as `std::hex`, change only how later output looks. */
function manipulate(caller: Caller, { name, arg }: Call): void {
  if (caller.globals.nameOf(caller.memory.resolve(arg(1)))?.startsWith('_ZSt')) return;
  if (!name.includes('PFRSoS_E')) caller.code.refuse("a manipulator of the program's own on std::ios");
  callVoid(caller, arg(1), [arg(0)]);
}

/** A `std::string` starts with the address and the length of its text. */
function readString(caller: Caller, { arg }: Call): void {
  const { code, memory } = caller;
  readBytes(
    caller,
    memory.load(arg(1), ADDRESS),
    memory.load(offsetBy(code, arg(1), ADDRESS.size), { size: 8 }),
  );
}

export const STREAMS: Models = [
  [/^_ZNSolsEPF/, writes(manipulate)],
  [/^_ZStlsI.*basic_ostream.*PK[cah]$/, writes((caller, { arg }) => readText(caller, arg(1)))],
  [/^_ZStlsI.*basic_ostream.*__cxx1112basic_string/, writes(readString)],
  [
    /^_Z(?:St16__ostream_insertIc|NSo5writeE)/,
    writes((caller, { arg }) => readBytes(caller, arg(1), arg(2))),
  ],
  // Numbers, addresses, characters, the settings of <iomanip>, and flushing.
  [
    /^_Z(?:NSo(?:lsE(?:[a-z]|PKv|Dn)$|3put|5flush|9_M_insert)|StlsI.*basic_ostream.*(?:_[cah]$|St\d+_(?:Set|Reset))|St(?:4endl|4ends|5flush)I)/,
    writes(),
  ],
];
