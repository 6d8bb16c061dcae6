const N: 3;
-- fast_mutex.regp: Lamport's fast mutual exclusion. One rule firing is one step.

type
  pid: 0..N - 1;
  place: enum { RAISE, SIGN, TEST, RETREAT, AWAIT_FREE, CLAIM, CHECK, YIELD, SCAN, CONFIRM, CRITICAL, LOWER };

var
  Busy: array [pid] of boolean;
  Last: pid;
  Owner: 0..N;                      -- N is none
  pc: array [pid] of place;
  j: array [pid] of pid;

startstate begin clear Busy; clear Last; Owner := N; clear pc; clear j; end;

ruleset me: pid do
  rule "step"
    var next: 0..N;
  begin
    switch pc[me]
    case RAISE: Busy[me] := true; pc[me] := SIGN; return;
    case SIGN: Last := me; pc[me] := TEST; return;
    case TEST: pc[me] := (Owner = N ? CLAIM : RETREAT); return;
    case RETREAT: Busy[me] := false; pc[me] := AWAIT_FREE; return;
    case AWAIT_FREE: if Owner = N then pc[me] := RAISE; end; return;
    case CLAIM: Owner := me; pc[me] := CHECK; return;
    case CHECK: if Last != me then pc[me] := YIELD; return; end;
    case YIELD: Busy[me] := false; j[me] := (me = 0 ? 1 : 0); pc[me] := SCAN; return;
    case SCAN:
      if !Busy[j[me]] then
        next := j[me] + (j[me] + 1 = me ? 2 : 1);
        if next < N then j[me] := next; else j[me] := 0; pc[me] := CONFIRM; end;
      end;
      return;
    case CONFIRM: if Owner != me then pc[me] := AWAIT_FREE; return; end;
    case CRITICAL: Owner := N; pc[me] := LOWER; return;
    else Busy[me] := false; pc[me] := RAISE; return;
    end;
    assert forall i: pid do pc[i] != CRITICAL end "exclusion";
    pc[me] := CRITICAL;
  end;
end;
