// The final score of a day in booked order: a thread draws, simulates and tallies one day.

// A task is THREADS days of one candidate, and a step is a patient.
// out is (candidates, DAY_SUMS, days), and also holds the sums between launches.
extern "C" __global__ void __launch_bounds__(THREADS, 1) tally_in_turn(
    LAUNCH_PARAMETERS, BATCH_PARAMETERS, TALLY_PARAMETERS) {
    const index_t task = first_task + blockIdx.x, candidate = task % candidates;
    const index_t day = task / candidates * THREADS + threadIdx.x;
    const bool counts = day < days, leads = threadIdx.x % 32 == 0;
    const Source source = sources[site_of[candidate]];
    const Tallies tallies = TALLIES_OF(candidate, patients);
    const double *appointments = all_appointments + candidate * patients, end = ends[candidate];
    out += candidate * DAY_SUMS * days;

    // A lane past the end goes round too, since all of a warp must join its draws and its sums.
    SourceDayInStep drawn = {source, first_day + (COUNTER || counts ? day : 0)};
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
        if (day < wait_days) waits[(candidate * people + patient) * wait_days + day] = came ? wait : -1;
        const double waited = warp_sum(wait);
        if (leads) tallies.add_minutes(patient, waited);
        if (drawn.may_stay_away(patient)) {
            const double absent = warp_sum(counts && !came);
            if (leads && absent > 0) atomicAdd(tallies.by_patient + patients + patient, (unsigned long long)absent);
        }
    }
    const bool to_last_patient = sites[site_of[candidate]].to_last_patient;
    sums.overtime = fmax(sums.finish - end, 0.0);
    sums.idle = fmax((to_last_patient ? sums.finish : fmax(sums.finish, end)) - sums.work, 0.0);
    if (counts) sums.write(out, days, day);
}
