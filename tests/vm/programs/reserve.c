// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: reserve DEVICE register|reserve|release|clear KEY
 *        reserve DEVICE preempt KEY VICTIM
 *
 * Persistent reservations for exclusive access.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/pr.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

static int ask(int fd, const char *verb, __u64 key, __u64 victim)
{
	struct pr_preempt preempt = { key, victim, .type = PR_EXCLUSIVE_ACCESS };
	struct pr_reservation reservation = { key, .type = PR_EXCLUSIVE_ACCESS };
	struct pr_registration registration = { .new_key = key };
	struct pr_clear clear = { .key = key };

	if (!strcmp(verb, "register"))
		return ioctl(fd, IOC_PR_REGISTER, &registration);
	if (!strcmp(verb, "reserve"))
		return ioctl(fd, IOC_PR_RESERVE, &reservation);
	if (!strcmp(verb, "release"))
		return ioctl(fd, IOC_PR_RELEASE, &reservation);
	if (!strcmp(verb, "preempt"))
		return ioctl(fd, IOC_PR_PREEMPT, &preempt);
	if (!strcmp(verb, "clear"))
		return ioctl(fd, IOC_PR_CLEAR, &clear);
	errx(EXIT_FAILURE, "no verb called '%s'", verb);
}

int main(int argc, char **argv)
{
	int fd, result;

	if (argc < 4)
		errx(EXIT_FAILURE, "usage: reserve DEVICE VERB KEY [VICTIM]");

	fd = open(argv[1], O_RDWR);
	if (fd < 0)
		err(EXIT_FAILURE, "%s", argv[1]);

	result = ask(fd, argv[2], atoi(argv[3]), argc > 4 ? atoi(argv[4]) : 0);
	if (result < 0)
		err(EXIT_FAILURE, "%s", argv[2]);
	if (result)
		errx(EXIT_FAILURE, "%s: the disk answered %#x", argv[2], result);
	return 0;
}
