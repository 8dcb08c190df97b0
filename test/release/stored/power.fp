shared int data, flag;
thread producer { data = 1; fence(lwsync); flag = 1; fence(eieio); fence(sync); }
thread consumer { if (flag == 1) { fence(isync); assert(data == 1); } }
