// The dispatch rule for one waiting room and like doctors. toolkit/model/visits.py states the rule and is the tests'
// oracle. Its other fast forms are numpy/dispatch.py and numba/kernels/dispatch.py.
//
// A thread takes one day of one candidate. Its slots are the levels of a tree of the late patients, and then a heap of
// the doctors' finishes.
//
// The host defines LATE (patients are not punctual), TALLYING (it is a final score) and PAUSED_BYTES.

// A day that is under way, apart from its queues.
struct Today {
    DaySums sums;
    double clock, open_work;
    // When the next booked patient is ready, and when the next walk-in arrives.
    double earliest, arrival;
    Arrivals arrivals;
    // The next punctual patient, walk-in and break.
    int next, walk_in, pause;
};

// What a thread keeps between launches.
struct Paused {
    Today today;
    double totals[6];
};
static_assert(sizeof(Paused) <= PAUSED_BYTES, "The host must make more room.");

// Each of a thread's days takes a step for each leaf of the tree, and then one for each person who may come.
// out is (candidates, DAY_SUMS, days) when TALLYING, else (6, candidates, days) with by_day, else (6, candidates, stripes).
// The launch bounds leave registers for three thread blocks on a multiprocessor.
extern "C" __global__ void __launch_bounds__(THREADS, 3) dispatch(
    LAUNCH_PARAMETERS, BATCH_PARAMETERS, TALLY_PARAMETERS, QUEUE_PARAMETERS, int depth, int slots) {
    const index_t thread = (index_t)blockIdx.x * THREADS + threadIdx.x, task = first_task + blockIdx.x;
    const index_t candidate = task % candidates, stripe = task / candidates;
    const Source& source = sources[site_of[candidate]];
    const Site& site = sites[site_of[candidate]];
    const Tallies tallies = TALLYING ? Tallies TALLIES_OF(candidate, patients) : Tallies{};
    const double* breaks = site.breaks;
    const int pauses = site.pauses, doctors = site.doctors;
    const int leaves = LATE ? starts[1] : 0, day_steps = leaves + people, tree_slots = LATE ? starts[depth] : 0;
    const double* appointments = all_appointments + candidate * patients;
    const Queues queues = {{scratch + thread, (index_t)gridDim.x * THREADS}, first_shared};
    const Tree tree = {queues, starts, depth};
    const Column finishes = queues.from(tree_slots);

    Paused own = {};
    Today& now = own.today;
    DaySums& sums = now.sums;
    if (first_step > 0) {
        own = kept[thread];
        queues.take_up(slots);
    }

    for (index_t round = first_step / day_steps; round * day_steps < stop_step; ++round) {
        const index_t day = (round * stripes + stripe) * THREADS + threadIdx.x, before = round * day_steps;
        if (day >= days) break;
        int step = first_step > before ? first_step - before : 0;
        const int stop = stop_step < before + day_steps ? stop_step - before : day_steps;
        const auto own_wait = [&](int person) -> double& { return waits[(candidate * people + person) * wait_days + day]; };

        SourceDay drawn = {source, first_day + day};
        const auto comes = [&](int patient) {
            const bool is_there = drawn.comes(patient);
            if (TALLYING && !is_there) atomicAdd(tallies.by_patient + patients + patient, 1ull);
            return is_there;
        };
        const auto find_next = [&](int from) {
            for (now.next = from; now.next < patients && !comes(now.next); ++now.next) ++step;
            now.earliest = now.next < patients ? appointments[now.next] : NEVER;
        };
        if (step == 0) {
            now = {};
            for (int person = 0; day < wait_days && person < people; ++person) own_wait(person) = -1;
            for (int doctor = 0; doctor < doctors; ++doctor) finishes[doctor] = 0;
            now.arrival = site.most_walk_ins ? drawn.arrival(0, now.arrivals) : NEVER;
            if (!LATE) find_next(0);
        }
        if (LATE && step < leaves) {
            const Column ready = tree.row(0);
            for (; step < leaves && step < stop; ++step)
                ready[step] = step < patients && comes(step)
                    ? fmax(appointments[step] + drawn.lateness(step), site.see_early ? 0.0 : appointments[step])
                    : NEVER;
            if (step == leaves) now.earliest = tree.grow_from_leaves();
        }

        for (; step < stop && fmin(now.earliest, now.arrival) < NEVER; ++step) {
            double clock = fmax(now.clock, fmax(finishes[0], fmin(now.earliest, now.arrival)));
            for (; now.pause < pauses && clock >= breaks[2 * now.pause]; ++now.pause)
                clock = fmax(clock, breaks[2 * now.pause + 1]);
            now.clock = clock;
            const bool walked_in = now.earliest > clock || (site.walk_ins_first && now.arrival <= clock);
            int person;
            double wait, length;
            if (walked_in) {
                person = patients + now.walk_in;
                wait = clock - now.arrival;
                length = drawn.walk_in_service(now.walk_in);
                sums.walk_in_waiting += wait;
                now.arrival = ++now.walk_in < site.most_walk_ins ? drawn.arrival(now.walk_in, now.arrivals) : NEVER;
            } else {
                double ready = 0;
                person = LATE ? tree.take(clock, ready, now.earliest) : now.next;
                if (!LATE) find_next(person + 1);
                wait = fmax(clock - fmax(ready, appointments[person]), 0.0);
                length = drawn.service(person);
            }
            sums.waiting += wait;
            sums.seen += 1;
            now.open_work += length;
            if (now.pause < pauses && clock + length > breaks[2 * now.pause])
                now.open_work -= paused(breaks, pauses, clock + length) - paused(breaks, pauses, clock);
            replace_earliest(finishes, doctors, clock + length);
            if (TALLYING) {
                sums.add_wait(tallies, wait, (length + site.much_work) - site.much_work, walked_in);
                tallies.count_wait(walked_in ? patients : person, day, wait);
                if (!walked_in) tallies.add_minutes(person, wait);
            }
            if (day < wait_days) own_wait(person) = wait;
        }
        if (stop < day_steps) break;

        sums.idle = -now.open_work;
        for (int doctor = 0; doctor < doctors; ++doctor) {
            const double on_duty = site.to_last_patient ? finishes[doctor] : fmax(finishes[doctor], ends[candidate]);
            sums.idle += on_duty - paused(breaks, pauses, on_duty);
            sums.overtime += fmax(finishes[doctor] - ends[candidate], 0.0);
            sums.finish = fmax(sums.finish, finishes[doctor]);
        }
        sums.idle = fmax(sums.idle, 0.0);
        if (TALLYING) {
            sums.write(out + candidate * DAY_SUMS * days, days, day);
            continue;
        }
        const double rows[6] = {sums.waiting, sums.idle, sums.overtime, sums.walk_in_waiting, sums.seen, sums.finish};
#pragma unroll
        for (int row = 0; row < 6; ++row) {
            own.totals[row] += rows[row];
            if (by_day) out[(row * candidates + candidate) * days + day] = rows[row];
        }
    }

    if (stop_step < all_steps) {
        kept[thread] = own;
        queues.put_away(slots);
    } else if (!TALLYING && !by_day) {
#pragma unroll
        for (int row = 0; row < 6; ++row) {
            const double sum = block_sum(own.totals[row]);
            if (threadIdx.x == 0) out[(row * candidates + candidate) * stripes + stripe] = sum;
        }
    }
}
