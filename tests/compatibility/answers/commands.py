"""The commands whose answers are recorded, by name. They run in a folder that holds the logs in `LOGS`."""

from pathlib import Path

ROOT = Path(__file__).parents[3]
LOGS = [
    ROOT / "conf/data/synthetic_visits.csv",
    ROOT / "conf/data/synthetic_week.csv",
    ROOT / "tests/compatibility/version1.1/visits.csv",
]

FEW_DAYS = "replications=200 fresh_days=1000"
FOUR_PAIRS = f"problem.blocks=4 {FEW_DAYS}"
SIX_PATIENTS = f"problem.blocks=6 problem.per_block=1 problem.grid=5 {FEW_DAYS}"
MORNING = f"{SIX_PATIENTS} problem.end=75"
LATENESS = "problem.lateness={name:normal,mean:-3,sd:6}"
TYPES = (
    "problem.types=[{name:new,count:2,service:{name:gamma,mean:20,sd:9},no_show:0.2},"
    "{name:return,count:3,service:{name:lognormal,mean:9,sd:3}}]"
)

COMMANDS = {
    # Strategies and backends.
    "defaults": "",
    "optimal_exact_no_shows": f"{MORNING} backend=exact distribution=gamma problem.no_show=0.15 cost.idle=3",
    "optimal_grid_0_idle_until_last_patient": (
        f"{FOUR_PAIRS} problem.grid=0 problem.idle_until=last_patient distribution=lognormal cost.overtime=0"
    ),
    "optimal_numpy_uneven_blocks": (
        f"{FOUR_PAIRS} problem.per_block=[3,1,2,1] backend=numpy distribution=weibull seed=7"
    ),
    "optimal_numba_counter": f"{FOUR_PAIRS} backend=numba sampling=counter distribution=phase_type",
    "greedy_numpy_counter": (
        f"{MORNING} strategy=greedy backend=numpy sampling=counter problem.no_show=0.1 {LATENESS} "
        "problem.walk_ins_per_hour=1"
    ),
    "greedy_numba_classic": (
        f"{FOUR_PAIRS} strategy=greedy backend=numba sampling=classic distribution=triangular"
    ),
    "optuna_samplers": (
        f"task=compare {FOUR_PAIRS} strategies=[{{name:optuna,trials:25}},"
        "{name:optuna,sampler:cmaes,trials:25},{name:optuna,sampler:random,trials:25}]"
    ),
    "sequential_book_between": (
        f"strategy=sequential {FEW_DAYS} problem.end=60 problem.grid=5 problem.book_between=[4,8] "
        "problem.no_show=0.2 cost.revenue=20"
    ),
    "simple_template": f"{MORNING} strategy=simple distribution=uniform",
    "classic_rules_and_given": (
        f"task=compare {FEW_DAYS} problem.blocks=8 problem.per_block=1 problem.end=96 distribution=normal "
        "strategies=[optimal,equal,bailey,bailey_welch,white_pike,soriano,ho_lau,"
        "{name:given,starts:[0,5,20,30,40,55,65,80]}]"
    ),
    # Costs.
    "quadratic_cost": f"{MORNING} cost=quadratic cost.overtime=10",
    "tail_cost": f"{MORNING} cost=tail cost.share=0.2",
    "service_level_cost": f"{MORNING} cost=service_level cost.threshold=10 cost.charge=40",
    "max_mean_wait": f"{MORNING} max_mean_wait=4",
    # The day.
    "doctors_and_breaks": (
        f"{FEW_DAYS} problem.blocks=5 problem.doctors=2 problem.end=70 problem.grid=5 "
        "problem.breaks=[[30,40]]"
    ),
    "walk_ins": f"{MORNING} problem.walk_ins_per_hour=[2,1] cost.walk_in_waiting=0.3",
    "walk_ins_first": f"{MORNING} problem.walk_ins_per_hour=2 problem.walk_ins_first=true backend=numpy",
    "lateness_not_seen_early": f"{MORNING} {LATENESS} problem.see_early=false",
    "types_in_free_order": f"{FEW_DAYS} {TYPES} problem.grid=5 problem.end=70",
    "types_in_fixed_order": (
        f"{FEW_DAYS} {TYPES} problem.grid=5 problem.sequence=[new,return,return,new,return]"
    ),
    "pace": f"{MORNING} problem.pace=[1.3,0.8] distribution=gamma",
    "book_between": (
        f"{FEW_DAYS} problem.end=60 problem.grid=5 problem.book_between=[4,7] problem.no_show=0.2 "
        "cost.revenue=15"
    ),
    "each_booking_rule": (
        f"{MORNING} cost.idle=3 cost.overtime=3 rows=[{{label:min_gap,problem.min_gap:15,problem.end:90}},"
        "{label:max_gap,problem.max_gap:5},{label:max_together,problem.max_together:1,cost.overtime:100},"
        "{label:last_start,problem.last_start:40}]"
    ),
    "windows_on_the_clock": (
        f"{SIX_PATIENTS} opens=08:00 problem.end=09:15 problem.last_start=08:55 "
        "\"problem.windows={3:'08:30',5:['08:35','08:40']}\""
    ),
    "ready_family_practice": f"problem=family_practice {FEW_DAYS}",
    "ready_specialist": f"problem=specialist strategy=greedy {FEW_DAYS}",
    "ready_three_doctors": f"problem=three_doctors task=compare strategies=[equal,ho_lau] {FEW_DAYS}",
    # Given schedules.
    "evaluate_distributions": (
        "task=evaluate problem.blocks=3 schedule.lengths=[20,25,20] fresh_days=1000 "
        "vary={backend:[exact,numpy],distribution:[constant,{name:empirical,values:[4,7,9,12,25]},"
        "{name:scipy,family:betabinom,args:[30,4,8]},"
        "{name:mixture,parts:[{name:gamma,mean:8},{name:gamma,mean:25}],weights:[3,1]}]}"
    ),
    "improve": (
        f"task=improve {SIX_PATIENTS} opens=08:30 problem.end=10:00 distribution=lognormal "
        "distribution.mean=14 schedule.starts=[08:30,08:30,09:00,09:00,09:30,09:30]"
    ),
    "replan": (
        f"task=replan {SIX_PATIENTS} opens=08:00 problem.end=90 schedule.starts=[0,10,25,40,55,70] "
        "now.time=08:30 now.seen=1 now.with_doctor=[5] now.waiting=1 now.notice=10 distribution=gamma "
        "distribution.mean=14"
    ),
    # Studies.
    "table1": "+experiment=table1 replications=100 fresh_days=500",
    "vary_with_seeds": f"{FOUR_PAIRS} strategy=greedy vary={{cost.idle:[1,5],seed:[1,2,3]}}",
    # Without `threads`, each job would record its share of the computer's cores.
    "multirun_sweep": f"--multirun {FOUR_PAIRS} strategy=greedy cost.idle=1,10 seed=0,1 threads=1",
    # Logs.
    "fit": "task=fit log.path=synthetic_visits.csv",
    "fit_from_log": "task=fit log.path=visits.csv from_log=[problem.end,problem.pace]",
    "plan_typed_costs_and_backtest": f"+experiment=sample_plan {FEW_DAYS}",
    "plan_from_practice": f"task=plan log.path=visits.csv {FEW_DAYS}",
    "plan_max_mean_wait": (
        f"task=plan log.path=visits.csv from_log=[] {SIX_PATIENTS} problem.end=100 max_mean_wait=3"
    ),
    "week": f"task=week log.path=synthetic_week.csv \"log.where={{Doctor:'Doctor 1'}}\" {FEW_DAYS}",
    # The rest.
    "plugins": "task=plugins",
    "unused_setting": "task=evaluate problem.blocks=2 schedule.starts=[0,20] fresh_days=500 replications=50",
    "refused_probability": "problem.no_show=15",
}
