// The dispatch rule in CUDA. toolkit/model/visits.py states the rule and is the tests' oracle. Its other fast forms
// are numpy/dispatch.py and numba/kernels/dispatch.py.
//
// A thread takes one day of one candidate, and keeps its queues in its own column of scratch.
//
// The host defines COUNTER (days are drawn here, and not read from arrays), LATE (patients are not punctual) and
// TALLYING (one candidate's final score).

#if COUNTER
typedef Counter Source;
typedef Day SourceDay;
#define SOURCE_PARAMETERS COUNTER_PARAMETERS
#define SOURCE_ARGUMENTS COUNTER_ARGUMENTS
#else
// The arrays of toolkit.plugin.Days.
struct Source {
    const double *minutes, *late, *arrivals, *walk_in_minutes;
    const unsigned char* came;
    index_t days;
};

// One of those days, with the methods of Day.
struct SourceDay {
    const Source& source;
    index_t day;

    __device__ index_t cell(int person) const { return person * source.days + day; }
    __device__ bool comes(int patient) const { return source.came[cell(patient)]; }
    __device__ double service(int patient) const { return source.minutes[cell(patient)]; }
    __device__ double lateness(int patient) const { return source.late[cell(patient)]; }
    __device__ double walk_in_service(int walk_in) const { return source.walk_in_minutes[cell(walk_in)]; }
    __device__ double arrival(int walk_in, Arrivals&) const { return source.arrivals[cell(walk_in)]; }
};
#define SOURCE_PARAMETERS                                                                                 \
    const double* __restrict__ minutes, const double* __restrict__ late, const double* __restrict__ arrivals, \
    const double* __restrict__ walk_in_minutes, const unsigned char* __restrict__ came
#define SOURCE_ARGUMENTS {minutes, late, arrivals, walk_in_minutes, came, days}
#endif

// Neighbouring threads have neighbouring entries, since they mostly want the same slot at the same time.
struct Column {
    double* first;
    index_t stride;

    __device__ double& operator[](int slot) const { return first[slot * stride]; }
};

// The booked patients who are still to be seen. With lateness it is a tree: its leaves are the times at which they
// are ready, in booked order, and each node above has the earliest of four. `levels` says where each level starts.
struct Booked {
    Column tree;
    const int* levels;
    int depth;
    // When the next is ready and, without lateness, who that is.
    double earliest;
    int next;

    __device__ double least(int level, int node) const {
        const int slot = levels[level] + 4 * node;
        return fmin(fmin(tree[slot], tree[slot + 1]), fmin(tree[slot + 2], tree[slot + 3]));
    }

    __device__ void grow_from_leaves() {
        for (int level = 1; level < depth; ++level) {
            const int filled = (levels[level] - levels[level - 1]) / 4;
            for (int node = 0; node < levels[level + 1] - levels[level]; ++node)
                tree[levels[level] + node] = node < filled ? least(level - 1, node) : NEVER;
        }
        earliest = least(depth - 1, 0);
    }

    // The first in booked order who is ready at this time. There must be one.
    __device__ int take(double clock, double& ready) {
        int patient = 0;
        for (int level = depth - 1; level >= 0; --level) {
            patient *= 4;
            while (tree[levels[level] + patient] > clock) ++patient;
        }
        ready = tree[patient];
        earliest = NEVER;
        for (int level = 0, node = patient; level < depth; ++level, node /= 4) {
            tree[levels[level] + node] = earliest;
            earliest = least(level, node / 4);
        }
        return patient;
    }
};

// A heap of the doctors' finishes loses its earliest and gains this one.
__device__ inline void replace_earliest(Column heap, int size, double finish) {
    int place = 0;
    for (int child = 1; child < size; child = 2 * place + 1) {
        if (child + 1 < size && heap[child + 1] < heap[child]) ++child;
        if (heap[child] >= finish) break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = finish;
}

// Minutes of break before this time. breaks is (pauses, 2).
__device__ inline double paused(const double* breaks, int pauses, double time) {
    double minutes = 0;
    for (int pause = 0; pause < pauses; ++pause) minutes += fmax(fmin(time, breaks[2 * pause + 1]) - breaks[2 * pause], 0.0);
    return minutes;
}

// Any number of thread blocks share the tasks, each of which is one stripe of one candidate's days.
// out is (12, days) when TALLYING, else (6, candidates, days) with by_day, else (6, candidates, stripes).
// With with_waits, waits is (candidates, people, days), and gets -1 for those who are not there.
extern "C" __global__ void __launch_bounds__(THREADS, 1) dispatch(
    SOURCE_PARAMETERS, TALLY_PARAMETERS, int patients, int most_walk_ins, index_t days, int doctors,
    const double* __restrict__ breaks, int pauses, int see_early, int walk_ins_first, int to_last_patient,
    const int* __restrict__ levels, int depth, const double* __restrict__ all_appointments,
    const double* __restrict__ ends, index_t candidates, int stripes, int by_day, int with_waits,
    double* __restrict__ scratch, double* __restrict__ out, double* __restrict__ waits) {
    const Source source = SOURCE_ARGUMENTS;
    const Tallies tallies = TALLY_ARGUMENTS;
    const index_t threads = (index_t)gridDim.x * THREADS, people = patients + most_walk_ins;
    const Column finishes = {scratch + (index_t)blockIdx.x * THREADS + threadIdx.x, threads};
    Booked booked = {{&finishes[doctors], threads}, levels, depth, NEVER, 0};

    for (index_t task = blockIdx.x; task < candidates * stripes; task += gridDim.x) {
        const index_t candidate = task / stripes, stripe = task % stripes;
        const double* appointments = all_appointments + candidate * patients;
        double totals[6] = {};
        for (index_t day = stripe * THREADS + threadIdx.x; day < days; day += (index_t)stripes * THREADS) {
            const Column own_waits = {waits + (with_waits ? candidate * people * days + day : 0), days};
            for (int person = 0; !TALLYING && with_waits && person < people; ++person) own_waits[person] = -1;
            for (int doctor = 0; doctor < doctors; ++doctor) finishes[doctor] = 0;

            SourceDay drawn = {source, day};
            const auto comes = [&](int patient) {
                const bool is_there = drawn.comes(patient);
                if (TALLYING && !is_there) atomicAdd(by_patient + patients + patient, 1ull);
                return is_there;
            };
            const auto find_next = [&](int from) {
                for (booked.next = from; booked.next < patients && !comes(booked.next);) ++booked.next;
                booked.earliest = booked.next < patients ? appointments[booked.next] : NEVER;
            };
            if (LATE) {
                for (int patient = 0; patient < levels[1]; ++patient)
                    booked.tree[patient] = patient < patients && comes(patient)
                        ? fmax(appointments[patient] + drawn.lateness(patient), see_early ? 0.0 : appointments[patient])
                        : NEVER;
                booked.grow_from_leaves();
            } else {
                find_next(0);
            }

            DaySums sums = {};
            int walk_in = 0, pause = 0;
            double clock = 0, open_work = 0;
            Arrivals so_far = {};
            double arrival = most_walk_ins ? drawn.arrival(0, so_far) : NEVER;
            while (fmin(booked.earliest, arrival) < NEVER) {
                clock = fmax(clock, fmax(finishes[0], fmin(booked.earliest, arrival)));
                for (; pause < pauses && clock >= breaks[2 * pause]; ++pause) clock = fmax(clock, breaks[2 * pause + 1]);
                const bool walked_in = booked.earliest > clock || (walk_ins_first && arrival <= clock);
                int person;
                double wait, length;
                if (walked_in) {
                    person = patients + walk_in;
                    wait = clock - arrival;
                    length = drawn.walk_in_service(walk_in);
                    sums.walk_in_waiting += wait;
                    arrival = ++walk_in < most_walk_ins ? drawn.arrival(walk_in, so_far) : NEVER;
                } else {
                    double ready = 0;
                    person = LATE ? booked.take(clock, ready) : booked.next;
                    if (!LATE) find_next(person + 1);
                    wait = fmax(clock - fmax(ready, appointments[person]), 0.0);
                    length = drawn.service(person);
                }
                sums.waiting += wait;
                sums.seen += 1;
                open_work += length;
                if (pause < pauses && clock + length > breaks[2 * pause])
                    open_work -= paused(breaks, pauses, clock + length) - paused(breaks, pauses, clock);
                replace_earliest(finishes, doctors, clock + length);
                if (TALLYING) {
                    sums.add_wait(tallies, wait, length, walked_in);
                    tallies.count_wait(walked_in ? patients : person, day, wait);
                    if (!walked_in) tallies.add_minutes(person, wait);
                } else if (with_waits) {
                    own_waits[person] = wait;
                }
            }

            sums.idle = -open_work;
            for (int doctor = 0; doctor < doctors; ++doctor) {
                const double on_duty = to_last_patient ? finishes[doctor] : fmax(finishes[doctor], ends[candidate]);
                sums.idle += on_duty - paused(breaks, pauses, on_duty);
                sums.overtime += fmax(finishes[doctor] - ends[candidate], 0.0);
                sums.finish = fmax(sums.finish, finishes[doctor]);
            }
            sums.idle = fmax(sums.idle, 0.0);
            if (TALLYING) {
                sums.write(out, days, day);
                continue;
            }
            const double rows[6] = {sums.waiting, sums.idle, sums.overtime, sums.walk_in_waiting, sums.seen, sums.finish};
#pragma unroll
            for (int row = 0; row < 6; ++row) {
                totals[row] += rows[row];
                if (by_day) out[(row * candidates + candidate) * days + day] = rows[row];
            }
        }
        if (TALLYING || by_day) continue;
#pragma unroll
        for (int row = 0; row < 6; ++row) {
            const double sum = block_sum(totals[row]);
            if (threadIdx.x == 0) out[(row * candidates + candidate) * stripes + stripe] = sum;
        }
    }
}
