// A day on which patients flow through stages and rooms to the doctors. A thread takes one day of one candidate.
//
// The host puts one Rule before this file: that of series.cuh, or that of stations.cuh. It defines TALLYING (it is a
// final score) and PAUSED_BYTES.

// The rows of shared/stations.py.
#define TOTALS 8

// What a thread keeps between launches, beside its slots.
struct Paused {
    Progress now;
    Rule rule;
    double totals[TOTALS];
};
static_assert(sizeof(Paused) <= PAUSED_BYTES, "The host must make more room.");

// Each of a thread's days takes day_steps of the rule's steps.
// out is (candidates, DAY_SUMS, days) when TALLYING, else (TOTALS, candidates, days) with by_day, else has stripes for days.
// times is null, or (candidates, rows, days) and starts at 0. Its rows are each patient's start, each one's finish, each
// doctor's finish, and the waiting before each station.
// slope_prices is null, or (candidates, patients + 2). slope_sums is then (candidates, patients + 2, copies), and starts at 0.
extern "C" __global__ void __launch_bounds__(THREADS, 1) flow(
    LAUNCH_PARAMETERS, BATCH_PARAMETERS, TALLY_PARAMETERS, QUEUE_PARAMETERS,
    const int* __restrict__ staff, int stations, int most_staff, int depth, int staff_depth, int parts, int day_steps,
    double* __restrict__ times, const index_t* __restrict__ slope_prices, unsigned long long* slope_sums, int copies) {
    const index_t thread = (index_t)blockIdx.x * THREADS + threadIdx.x, task = first_task + blockIdx.x;
    const index_t candidate = task % candidates, stripe = task / candidates;
    const Source& source = sources[site_of[candidate]];
    const Site& site = sites[site_of[candidate]];
    const Tallies tallies = TALLYING ? Tallies TALLIES_OF(candidate, patients) : Tallies{};
    const Queues queues = {{scratch + thread, (index_t)gridDim.x * THREADS}, first_shared};
    const Clinic clinic = {patients, people, stations, staff, most_staff, depth, staff_depth, queues, starts, parts};
    const index_t first_slope = candidate * (patients + 2), time_rows = 2 * patients + site.doctors + stations;
    const Slopes slopes = slope_prices ? Slopes{slope_prices + first_slope, slope_sums + first_slope * copies, copies} : Slopes{};

    Paused own = {};
    if (first_step > 0) {
        own = kept[thread];
        queues.take_up(starts[parts]);
    }

    for (index_t round = first_step / day_steps; round * day_steps < stop_step; ++round) {
        const index_t day = (round * stripes + stripe) * THREADS + threadIdx.x, before = round * day_steps;
        if (day >= days) break;
        int step = first_step > before ? first_step - before : 0;
        const int stop = stop_step < before + day_steps ? stop_step - before : day_steps;
        const Column own_waits = {day < wait_days ? waits + candidate * people * wait_days + day : nullptr, wait_days};
        const Column own_times = {times ? times + candidate * time_rows * days + day : nullptr, days};
        Visits visits = {site, clinic, tallies, all_appointments + candidate * patients, ends[candidate], day,
                         {source, first_day + day}, own.now, own_waits, own_times};

        if (step == 0) visits.open();
        while (step < stop && own.rule.take_step(visits, slopes, step)) ++step;
        if (stop < day_steps) break;
        visits.close();
        own.rule.close(visits, slopes);

        const DaySums& sums = own.now.sums;
        if (TALLYING) {
            sums.write(out + candidate * DAY_SUMS * days, days, day);
            continue;
        }
        const double rows[TOTALS] = {sums.waiting, sums.idle,   sums.overtime,          sums.walk_in_waiting,
                                     sums.seen,    sums.finish, own.now.priced_waiting, sums.work};
#pragma unroll
        for (int row = 0; row < TOTALS; ++row) {
            own.totals[row] += rows[row];
            if (by_day) out[(row * candidates + candidate) * days + day] = rows[row];
        }
    }

    if (stop_step < all_steps) {
        kept[thread] = own;
        queues.put_away(starts[parts]);
    } else if (!TALLYING && !by_day) {
#pragma unroll
        for (int row = 0; row < TOTALS; ++row) {
            const double sum = block_sum(own.totals[row]);
            if (threadIdx.x == 0) out[(row * candidates + candidate) * stripes + stripe] = sum;
        }
    }
}
