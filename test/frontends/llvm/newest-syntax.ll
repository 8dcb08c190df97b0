; Message passing with a relaxed flag, in the syntax of recent versions of LLVM.
source_filename = "mailbox.c"
target datalayout = "e-m:e-p270:32:32-i8:8:32-i64:64-i128:128-n32:64-S128-Fn32"
target triple = "aarch64-unknown-linux-gnu"

%struct.mailbox = type { i32, [2 x i16] }

$helper = comdat any

@box = internal unnamed_addr global %struct.mailbox { i32 0, [2 x i16] [i16 -1, i16 0] }, align 4, !dbg !0
@own = thread_local(localexec) global i8 3, align 1
@"odd name" = private constant [3 x i8] c"\22\5C\00"
@same = internal alias i32, ptr @box

define linkonce_odr hidden fastcc range(i32 0, 9) i32 @helper(i32 noundef %0, ptr readonly captures(none) %p) #0 comdat {
  %2 = tail call i32 @llvm.umin.i32(i32 %0, i32 8)
  %3 = insertvalue { i32, i1 } poison, i32 %2, 0
  %4 = extractvalue { i32, i1 } %3, 0
  %5 = freeze i32 %4
  ret i32 %5
}

define internal noalias noundef ptr @writer(ptr readnone captures(none) %arg) #0 !dbg !10 {
entry:
  %slot = call align 1 ptr @llvm.threadlocal.address.p0(ptr align 1 @own)
  %byte = load i8, ptr %slot, align 1, !tbaa !30
  %wide = zext nneg i8 %byte to i16
  %value = or disjoint i16 %wide, 4
  store i16 %value, ptr getelementptr inbounds nuw (i8, ptr @box, i64 6), align 2, !dbg !11
  store atomic i32 1, ptr @same monotonic, align 4, !dbg !12
  fence syncscope("singlethread") seq_cst
  ret ptr null
}

define internal ptr @reader(ptr %arg) !dbg !13 {
entry:
  br label %wait

wait:
  %flag = load atomic i32, ptr @box monotonic, align 4, !dbg !14
    #dbg_value(i32 %flag, !15, !DIExpression(), !14)
    #dbg_value(!DIArgList(i32 %flag, i32 1), !15, !DIExpression(DW_OP_LLVM_arg, 0, DW_OP_stack_value), !14)
  %small = call fastcc i32 @helper(i32 %flag, ptr nonnull dereferenceable(3) @"odd name")
  switch i32 %small, label %wait [
    i32 1, label %read
    i32 2, label %read
  ], !llvm.loop !30

read:
  %at = phi ptr [ getelementptr inbounds (%struct.mailbox, ptr @box, i64 0, i32 1, i64 1), %wait ], [ getelementptr inbounds (%struct.mailbox, ptr @box, i64 0, i32 1, i64 1), %wait ]
  %got = load i16, ptr %at, align 2, !dbg !16
  %low = trunc nuw nsw i16 %got to i8
  %ok = icmp samesign ugt i8 %low, 6
  %bad = select i1 %ok, i1 false, i1 true
  br i1 %bad, label %"it fails", label %done, !prof !30

"it fails":
  tail call void @abort() #0, !dbg !17
  unreachable

done:
  ret ptr null
}

define dso_local noundef i32 @main() local_unnamed_addr #0 !dbg !18 {
  %1 = alloca [2 x i64], align 8, !DIAssignID !30
  call void @llvm.lifetime.start.p0(ptr nonnull %1)
  store <2 x i64> splat (i64 0), ptr %1, align 8
  %2 = call i32 @pthread_create(ptr noundef nonnull %1, ptr noundef null, ptr noundef nonnull @writer, ptr noundef null)
  %3 = getelementptr inbounds nuw i8, ptr %1, i64 8
  %4 = call i32 @pthread_create(ptr %3, ptr null, ptr @reader, ptr inttoptr (i64 1 to ptr)) [ "deopt"() ]
  %5 = load i64, ptr %3, align 8
  %6 = call i32 @pthread_join(i64 %5, ptr null)
  ret i32 0
}

declare !dbg !30 i32 @pthread_create(ptr noundef, ptr noundef, ptr noundef, ptr noundef) local_unnamed_addr #0
declare i32 @pthread_join(i64, ptr initializes((0, 8)))
declare void @abort()
declare i32 @llvm.umin.i32(i32, i32)
declare nonnull ptr @llvm.threadlocal.address.p0(ptr nonnull)
declare void @llvm.lifetime.start.p0(ptr captures(none))

attributes #0 = { nounwind memory(readwrite, argmem: none) "target-cpu"="generic" }

!llvm.module.flags = !{!30}
!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "box", file: !2, line: 3, type: !3)
!2 = !DIFile(filename: "mailbox.c", directory: "/src")
!3 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "mailbox", size: 64, elements: !4)
!4 = !{!5, !7}
!5 = !DIDerivedType(tag: DW_TAG_member, name: "full", baseType: !6, size: 32)
!6 = !DIBasicType(name: "unsigned int", size: 32, encoding: DW_ATE_unsigned)
!7 = !DIDerivedType(tag: DW_TAG_member, name: "words", baseType: !8, size: 32, offset: 32)
!8 = !DICompositeType(tag: DW_TAG_array_type, baseType: !9, size: 32, elements: !19)
!9 = !DIBasicType(name: "short", size: 16, encoding: DW_ATE_signed)
!10 = distinct !DISubprogram(name: "writer", file: !2, line: 5, spFlags: DISPFlagDefinition | DISPFlagOptimized)
!11 = !DILocation(line: 6, column: 16, scope: !10)
!12 = !DILocation(line: 300, column: 2, scope: !21, inlinedAt: !23)
!13 = distinct !DISubprogram(name: "reader", file: !2, line: 10)
!14 = !DILocation(line: 11, column: 10, scope: !13, atomGroup: 1, atomRank: 2)
!15 = !DILocalVariable(name: "seen", scope: !13, file: !2, line: 11, type: !6)
!16 = !DILocation(line: 12, column: 7, scope: !13)
!17 = !DILocation(line: 12, column: 25,
                  scope: !13)
!18 = distinct !DISubprogram(name: "main", file: !2, line: 15)
!19 = !{!20}
!20 = !DISubrange(count: 2)
!21 = distinct !DISubprogram(name: "store", file: !22, line: 290)
!22 = !DIFile(filename: "/usr/include/c++/14/atomic", directory: "")
!23 = distinct !DILocation(line: 7, column: 3, scope: !10)
!30 = distinct !{}
