/* fast_mutex.regp: Lamport's fast mutual exclusion. One d_step is one step. spin -DN=4 -a fast_mutex.pml */
#ifndef N
#define N 3
#endif

#define RAISE      0
#define SIGN       1
#define TEST       2
#define RETREAT    3
#define AWAIT_FREE 4
#define CLAIM      5
#define CHECK      6
#define YIELD      7
#define SCAN       8
#define CONFIRM    9
#define CRITICAL   10
#define LOWER      11
#define NEXT(me) (j[me] + (j[me] + 1 == me -> 2 : 1))

byte Busy[N];
byte Last, Owner = N;   /* N is none */
byte pc[N], j[N];
byte t;                 /* scratch, 0 between steps */

inline enter(me) {
    do :: t < N -> assert(pc[t] != CRITICAL); t++ :: else -> break od;
    t = 0;
    pc[me] = CRITICAL
}

inline step(me) {
    d_step {
        if
        :: pc[me] == SCAN ->
            if
            :: Busy[j[me]]
            :: !Busy[j[me]] && NEXT(me) < N -> j[me] = NEXT(me)
            :: else -> j[me] = 0; pc[me] = CONFIRM
            fi
        :: pc[me] == RAISE -> Busy[me] = 1; pc[me] = SIGN
        :: pc[me] == SIGN -> Last = me; pc[me] = TEST
        :: pc[me] == TEST -> pc[me] = (Owner == N -> CLAIM : RETREAT)
        :: pc[me] == RETREAT -> Busy[me] = 0; pc[me] = AWAIT_FREE
        :: pc[me] == AWAIT_FREE -> pc[me] = (Owner == N -> RAISE : AWAIT_FREE)
        :: pc[me] == CLAIM -> Owner = me; pc[me] = CHECK
        :: pc[me] == CHECK -> if :: Last == me -> enter(me) :: else -> pc[me] = YIELD fi
        :: pc[me] == YIELD -> Busy[me] = 0; j[me] = (me == 0 -> 1 : 0); pc[me] = SCAN
        :: pc[me] == CONFIRM -> if :: Owner == me -> enter(me) :: else -> pc[me] = AWAIT_FREE fi
        :: pc[me] == CRITICAL -> Owner = N; pc[me] = LOWER
        :: else -> Busy[me] = 0; pc[me] = RAISE
        fi
    }
}

active proctype scheduler() {
end:
    do
    :: step(0)
    :: step(1)
#if N > 2
    :: step(2)
#endif
#if N > 3
    :: step(3)
#endif
#if N > 4
    :: step(4)
#endif
#if N > 5
    :: step(5)
#endif
#if N > 6
    :: step(6)
#endif
#if N > 7
    :: step(7)
#endif
    od
}
