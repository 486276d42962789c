// The final score of a day in booked order: a thread draws, simulates and tallies one day.

// A task is THREADS days, and a step is a patient. out is (12, days), and also holds the sums between launches.
extern "C" __global__ void __launch_bounds__(THREADS, 1) tally_in_turn(
    LAUNCH_PARAMETERS, COUNTER_PARAMETERS, TALLY_PARAMETERS, int patients, index_t days,
    const double* __restrict__ appointments, double end, int to_last_patient, double* __restrict__ out) {
    const Counter counter = COUNTER_ARGUMENTS;
    const Tallies tallies = TALLY_ARGUMENTS;
    const index_t day = (first_task + blockIdx.x) * THREADS + threadIdx.x;
    const bool counts = day < days, leads = threadIdx.x % 32 == 0;

    // A lane past the end goes round too, since all of a warp must join its draws and its sums.
    DayInStep drawn(counter, day);
    DaySums sums = {};
    if (counts && first_step > 0) sums = DaySums::read(out, days, day);
    for (int patient = first_step; patient < (int)stop_step; ++patient) {
        const bool came = drawn.comes(patient) && counts;
        const double minutes = drawn.service(patient);
        double wait = 0;
        if (came) {
            const double start = fmax(sums.finish, appointments[patient]);
            wait = start - appointments[patient];
            sums.finish = start + minutes;
            sums.waiting += wait;
            sums.seen += 1;
            sums.add_wait(tallies, wait, minutes, false);
            tallies.count_wait(patient, day, wait);
        }
        const double waited = warp_sum(wait);
        if (leads) tallies.add_minutes(patient, waited);
        if (no_show_below[counter.type(patient)]) {
            const double absent = warp_sum(counts && !came);
            if (leads && absent > 0) atomicAdd(by_patient + patients + patient, (unsigned long long)absent);
        }
    }
    sums.overtime = fmax(sums.finish - end, 0.0);
    sums.idle = fmax((to_last_patient ? sums.finish : fmax(sums.finish, end)) - sums.work, 0.0);
    if (counts) sums.write(out, days, day);
}
