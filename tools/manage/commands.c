// SPDX-License-Identifier: GPL-2.0-only
/* The command lines of the subcommands that change a cache. */
#include <stdio.h>

#include "tools/manage/attach.h"
#include "tools/manage/detach.h"
#include "tools/manage/ensure.h"
#include "tools/manage/grow.h"
#include "tools/manage/reattach.h"
#include "tools/manage/set_cgroup.h"
#include "tools/manage/settings.h"
#include "tools/manage/warm.h"
#include "tools/device/cache.h"
#include "tools/shard/join.h"
#include "tools/device/mapper.h"
#include "tools/commands.h"
#include "tools/device/tab_link.h"
#include "tools/error.h"
#include "tools/options.h"

#define PARAMS_HELP                                                                           \
	"  --policy P            what to replace: amlru, mlru, slru, frontrear or lru\n"      \
	"  --mode M              what a write does: writethrough, writearound or writeback\n" \
	"  --exclusive E         how to avoid holding what the page cache holds: auto,\n"     \
	"                        demote, infer or off\n"                                      \
	"  --compress C          compress what is seldom used: auto, lz4, zstd or off\n"      \
	"  --prefetch P          when to read ahead: auto, always, miss or off\n"             \
	"  --min-size SIZE       0, or RAM that the cache keeps unless memory runs short\n"   \
	"  --prefetch-size SIZE  auto, or how much of the cache may hold read-ahead data\n"   \
	"  --placement P         what to keep of a sequential read: all, head,\n"             \
	"                        asst_request, asst or seht\n"                                \
	"  --hints on|off        treat metadata, media files and so on differently\n"         \
	"  --pool-min SIZE       the part of its pool that this cache is guaranteed\n"        \
	"  --KEY VALUE           any other key of the user guide: writeback-interval-ms,\n"   \
	"                        writeback-idle-ms, c1-ns, c2-ns, tu-ns, class-small-size,\n" \
	"                        class-NAME-level, class-NAME-prefetch, class-NAME-extensions\n"

static const char attach_help[] =
	"Usage: mlcache attach DEVICE [--name NAME] [OPTION...]\n"
	"       mlcache attach DEVICE --in-place [OPTION...]\n"
	"\n"
	"Caches DEVICE in RAM, as /dev/mapper/NAME. The data on it stays as it is. DEVICE\n"
	"is a path, UUID=..., LABEL=..., PARTUUID=... or PARTLABEL=..., and must not be in\n"
	"use. The first of each list of values is the default; mlcache(8) explains them.\n"
	"\n"
	"  --size SIZE           the most RAM that it may take: auto, or a size such as\n"
	"                        2G, 1.5GiB, 512m or 25%. Up to that, it takes RAM that\n"
	"                        is idle, or saves more time here than in the page cache.\n"
	"  --name NAME           for /dev/sdb the default is sdb-cached, which is printed\n"
	"  --in-place            put the cache under a logical volume, or another linear or\n"
	"                        striped device-mapper device. It keeps its name, and may\n"
	"                        be mounted and busy.\n"
	"  --ensure              if the cache exists, change its settings to these. Prints a\n"
	"                        line for each change, and nothing if there is none.\n"
	"  --pool NAME           divide SIZE among all caches that name this pool. If the\n"
	"                        pool exists, SIZE defaults to the size that it has.\n"
	"  --cgroup PATH:LIMITS  as :min=SIZE, :max=SIZE or both: see 'mlcache set --help'\n"
	"  --shard K/N           present only share K of N: see 'mlcache join --help'\n"
	"  --shard-size SIZE     the size of a share's chunks (default 64K)\n" PARAMS_HELP "\n"
	"Examples:\n"
	"  mlcache attach /dev/sdb --name fast\n"
	"  mlcache attach LABEL=data --size 25% --mode writeback\n"
	"  mlcache attach /dev/vg/data --in-place\n"
	"  mlcache attach /dev/sdc --size 8G --pool vms --pool-min 1G\n";

static const char reattach_help[] =
	"Usage: mlcache reattach NAME\n"
	"\n"
	"Restores an in-place cache that an LVM command, such as lvextend, has removed, or a\n"
	"cache that an interrupted upgrade has left out. The cache comes back empty, with the\n"
	"settings that it had. udev normally runs this for you.\n"
	"\n"
	"Examples:\n"
	"  mlcache reattach vg-data\n";

static const char set_help[] =
	"Usage: mlcache set NAME OPTION...\n"
	"\n"
	"Changes the settings of a live cache, in order. Cached data stays. KEY=VALUE and\n"
	"KEY VALUE mean the same as --KEY VALUE.\n"
	"\n"
	"  --size SIZE           the most RAM for the cache or its pool\n" PARAMS_HELP "\n"
	"  --cgroup PATH [--min SIZE] [--max SIZE]\n"
	"                        the memory that a cgroup and all below it keep, and the most\n"
	"                        that they may take. --max 0 keeps them out of the cache,\n"
	"                        and 'none' removes a bound.\n"
	"\n"
	"Examples:\n"
	"  mlcache set fast --cgroup /system.slice/backup.service --max 0\n"
	"  mlcache set fast --size 4G\n"
	"  mlcache set fast mode=writeback writeback_interval_ms=5000\n";

static const char detach_help[] =
	"Usage: mlcache detach NAME|--all [--force] [--ensure]\n"
	"\n"
	"Writes out dirty data and removes the cache. The device must not be in use, unless\n"
	"the cache was attached in place. If the dirty data cannot be written to the origin,\n"
	"the cache stays. This command also undoes 'mlcache join'.\n"
	"\n"
	"  --all     detach every cache; one that has to stay does not stop the others\n"
	"  --force   remove the cache even if its dirty data is then lost\n"
	"  --ensure  succeed if there is no such cache; print a line if one was detached\n"
	"\n"
	"Examples:\n"
	"  mlcache detach fast\n"
	"  mlcache detach /dev/mapper/sdb-cached\n";

static const char flush_help[] =
	"Usage: mlcache flush NAME [--invalidate]\n"
	"\n"
	"Returns once every write that the cache has completed is durable on the origin.\n"
	"What a file system has not yet written is not included: run sync first.\n"
	"\n"
	"  --invalidate  then empty the cache\n"
	"\n"
	"Examples:\n"
	"  mlcache flush fast\n"
	"  mlcache flush sdb-shard1 --invalidate\n";

static const char grow_help[] =
	"Usage: mlcache grow NAME\n"
	"\n"
	"Extends the cached device after its origin has been enlarged. It may stay mounted,\n"
	"and keeps what it has cached. To give the cache more RAM, see 'mlcache set'.\n"
	"\n"
	"Examples:\n"
	"  mlcache grow fast && resize2fs /dev/mapper/fast\n";

static const char save_help[] =
	"Usage: mlcache save NAME [FILE]\n"
	"\n"
	"Writes the addresses of the cached lines, but not their data, to a file for 'mlcache\n"
	"warm'. FILE is " WARM_FOLDER "/NAME.hot by default.\n"
	"\n"
	"Examples:\n"
	"  mlcache save fast\n";

static const char warm_help[] =
	"Usage: mlcache warm NAME [FILE]\n"
	"\n"
	"Refills the cache by reading the lines that 'mlcache save' listed from the origin,\n"
	"and returns when that is done. Other I/O has priority.\n"
	"FILE is " WARM_FOLDER "/NAME.hot by default.\n"
	"\n"
	"Examples:\n"
	"  mlcache warm fast\n";

/* These commands cannot use getopt, since every key of the module is an option too. */
static bool asks_for_help(char **argv)
{
	while (*++argv)
		if (!strcmp(*argv, "--help") || !strcmp(*argv, "-h"))
			return true;
	return false;
}

static void take_once(const char **slot, const char *what, const char *value)
{
	if (*slot)
		die_usage("more than one %s: '%s' and '%s'", what, *slot, value);
	*slot = value;
}

static bool has_param(const struct attach_request *request, const char *key)
{
	size_t i;

	for (i = 0; i < request->nr_params; i++)
		if (param_is(&request->params[i], key))
			return true;
	return false;
}

/* Settings that contradict each other are a mistake on the command line, too. */
static void check_together(const struct attach_request *request)
{
	struct plan plan;

	if (plan_make(&plan, request->params, request->nr_params) ||
	    (request->in_place && plan_check_in_place(&plan)))
		exit(EXIT_USAGE);
	params_free(&plan.params);
}

static void parse_attach(int argc, char **argv, struct attach_request *request,
			 struct param *params, bool *ensure)
{
	static const char *const others[] = { "size", "name", "in-place", "ensure", NULL };
	const char *size = NULL;
	int next = 1;

	while (next < argc) {
		struct param *param = &params[request->nr_params];

		if (argv[next][0] == '-' && argv[next][1] != '-')
			die_usage("unknown option '%s'", argv[next]);
		if (!strcmp(argv[next], "--in-place")) {
			request->in_place = true;
			next++;
		} else if (!strcmp(argv[next], "--ensure")) {
			*ensure = true;
			next++;
		} else if (!param_from_arguments(argv, &next, others, param)) {
			take_once(&request->device, "device", argv[next++]);
		} else if (param_is(param, "name")) {
			take_once(&request->name, "name", param->value);
		} else {
			if (param_is(param, "cache_size"))
				take_once(&size, "size", param->value);
			param_check_argument(param);
			request->nr_params++;
		}
	}
	if (!request->device)
		die_usage("which device?");
	if (request->name && !request->in_place && mapper_check_spelling(request->name))
		exit(EXIT_USAGE);
	/* The size of a pool is not known yet. */
	if (size || !has_param(request, "pool"))
		check_together(request);
}

int cmd_attach(int argc, char **argv)
{
	struct attach_request request = {};
	struct param *params;
	bool ensure = false;
	int err;

	if (asks_for_help(argv))
		return show_help(attach_help);

	params = xcalloc(argc, sizeof(*params));
	request.params = params;
	parse_attach(argc, argv, &request, params, &ensure);
	err = ensure ? ensure_attached(&request, &(struct ensure){}) : cache_attach(&request);
	if (!err && request.in_place)
		tab_link_remove(request.device);
	free(params);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* One change that "set" is to make. */
struct step {
	struct param param;
	struct cgroup_change cgroup; /* instead, if it has a path */
};

static struct step next_step(char **argv, int *next)
{
	static const char *const others[] = { "size", "min", "max", NULL };
	struct step step = {};

	if (!param_from_arguments(argv, next, others, &step.param)) {
		step.param.key = argv[(*next)++];
		step.param.value = argv[(*next)++];
		if (!step.param.value)
			die_usage("%s needs a value", step.param.key);
	}
	if (param_is(&step.param, "size"))
		step.param.key = "cache_size";

	if (!set_cgroup_parse(&step.param, argv, next, &step.cgroup))
		param_check_argument(&step.param);
	return step;
}

static void report_progress(const struct step *last)
{
	char *done = last->cgroup.path ? xasprintf("cgroup %s", last->cgroup.path) :
					 param_words(&last->param);

	if (done)
		complain("the settings up to '%s' did change", done);
	free(done);
}

static int apply(const struct cache *cache, const struct step *steps, size_t count)
{
	for (const struct step *step = steps; step < steps + count; step++) {
		if (!(step->cgroup.path ? set_cgroup(cache, &step->cgroup) :
					  settings_change(cache, &step->param)))
			continue;

		if (step > steps)
			report_progress(step - 1);
		return -1;
	}
	return 0;
}

int cmd_set(int argc, char **argv)
{
	struct step *steps;
	struct cache cache;
	int err, next = 2;
	size_t count = 0;

	if (asks_for_help(argv))
		return show_help(set_help);
	if (argc < 3 || argv[1][0] == '-')
		die_usage("expected the name of a cache, and then what to change");

	/* Check every setting before changing any, so that a typing mistake changes nothing. */
	steps = xcalloc(argc, sizeof(*steps));
	while (next < argc)
		steps[count++] = next_step(argv, &next);

	err = cache_find(argv[1], &cache) ?: apply(&cache, steps, count);
	free(steps);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

static const char *only_name(int argc, char **argv)
{
	if (argc - optind != 1)
		die_usage("expected the name of one cache");
	return argv[optind];
}

int cmd_reattach(int argc, char **argv)
{
	only_flag(argc, argv, NULL, reattach_help);
	return cache_reattach(only_name(argc, argv), false) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int detach_one(const char *name, bool force, bool ensure)
{
	if (!join_exists(name))
		return ensure ? ensure_detached(name, force, &(struct ensure){}) :
				cache_detach(name, force);
	if (join_remove(name))
		return -1;
	if (ensure)
		printf("%s: detached\n", name);
	return 0;
}

static int detach_all(bool force, bool ensure)
{
	size_t count;
	struct cache *caches = cache_select_even_out(NULL, &count);
	int err = 0;

	while (count--)
		err |= detach_one(caches[count].name.text, force, ensure);
	free(caches);
	return err;
}

int cmd_detach(int argc, char **argv)
{
	static const struct option options[] = {
		{ "all", no_argument, NULL, 'a' },
		{ "ensure", no_argument, NULL, 'e' },
		{ "force", no_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	bool all = false, force = false, ensure = false;
	int option, err;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			return show_help(detach_help);
		all |= option == 'a';
		force |= option == 'f';
		ensure |= option == 'e';
	}
	if (all && optind < argc)
		die_usage("give either a name or --all");

	err = all ? detach_all(force, ensure) : detach_one(only_name(argc, argv), force, ensure);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int cmd_flush(int argc, char **argv)
{
	bool invalidate = only_flag(argc, argv, "invalidate", flush_help);
	struct cache cache;

	if (cache_find(only_name(argc, argv), &cache) || cache_flush(&cache) ||
	    (invalidate && mapper_message(cache.name.text, "invalidate")))
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

int cmd_grow(int argc, char **argv)
{
	only_flag(argc, argv, NULL, grow_help);
	return cache_grow(only_name(argc, argv)) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int with_name_and_file(int argc, char **argv, const char *help,
			      int (*run)(const char *name, const char *path))
{
	only_flag(argc, argv, NULL, help);
	if (argc - optind < 1 || argc - optind > 2)
		die_usage("expected the name of one cache, and perhaps a file");
	return run(argv[optind], argv[optind + 1]) ? EXIT_FAILURE : EXIT_SUCCESS;
}

int cmd_save(int argc, char **argv)
{
	return with_name_and_file(argc, argv, save_help, warm_save);
}

int cmd_warm(int argc, char **argv)
{
	return with_name_and_file(argc, argv, warm_help, warm_load);
}
