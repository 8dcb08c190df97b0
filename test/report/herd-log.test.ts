import { expect, it } from 'vitest';
import { herdLog } from '../../src/report/herd-log.js';
import { litmus, outcomes } from '../frontends/litmus/support.js';

const log = async (text: string, options = {}) =>
  herdLog({ ...(await outcomes(text, options)), seconds: 0.016 });
const racing = (final: string) => litmus('X86', '', ['MOV [x],$1', 'MOV [x],$2', 'MOV [x],$3'], final);

it("writes herd7's block", async () => {
  expect(await log(racing('exists (x=1 /\\ 0:EAX=0)'))).toBe(`Test sample Allowed
States 3
0:EAX=0; [x]=1;
0:EAX=0; [x]=2;
0:EAX=0; [x]=3;
Ok
Witnesses
Positive: 1 Negative: 2
Condition exists ([x]=1 /\\ 0:EAX=0)
Observation sample Sometimes 1 2
Time sample 0.02

`);
});

it.each([
  [
    '~exists x=1',
    ['Test sample Forbidden', 'No', 'Positive: 2 Negative: 1', 'Observation sample Sometimes 1 2'],
  ],
  ['~exists x=0', ['Test sample Forbidden', 'Ok', 'Positive: 3 Negative: 0', 'Observation sample Never 0 3']],
  ['forall x!=0', ['Test sample Required', 'Ok', 'Positive: 3 Negative: 0', 'Observation sample Always 3 0']],
  ['filter x=0 exists x=0', ['States 0', 'No', 'Observation sample Never 0 0']],
])('%s', async (final, lines) => {
  expect((await log(racing(final))).split('\n')).toEqual(expect.arrayContaining(lines));
});

it('says which bounds cut a run', async () => {
  const counting = 'L:;ADD W2,W2,#1;LDR W0,[X1];CBZ W0,L';
  const text = litmus('AArch64', '0:X1=x; 1:X1=x', [counting, 'MOV W0,#1;STR W0,[X1]'], 'exists 0:X2=1');
  const lines = (await log(text, { contexts: 3, unroll: 3 })).split('\n');
  expect(lines).toEqual(
    expect.arrayContaining(['Loop Ok', 'Flag bounded-unroll-3', 'Flag bounded-contexts-3']),
  );
});

it('gives a result that survives JSON', async () => {
  const result = await outcomes(racing('exists x=1'));
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
});
