// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/kmsg.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/error.h"

/* A read into less than a whole record fails. */
#define RECORD_BYTES 8192

int kmsg_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (log >= 0)
		lseek(log, 0, SEEK_END);
	return log;
}

/*
 * Finds the reason in a record such as these:
 *
 *   3,512,9000,-;device-mapper: table: 254:0: mlcache: <reason> (-EINVAL)
 *   3,513,9001,-;device-mapper: mlcache: 254:0: <reason>
 */
static char *find_reason(char *record, dev_t device)
{
	unsigned int major, minor;
	char source[16], *reason, *code;
	int start = 0;

	*strchrnul(record, '\n') = '\0';
	if (sscanf(record, "%*[^;];device-mapper: %15[a-z]: %u:%u: %n", source, &major, &minor,
		   &start) != 3 ||
	    !start || makedev(major, minor) != device)
		return NULL;

	reason = record + start;
	if (!strncmp(reason, "mlcache: ", strlen("mlcache: ")))
		reason += strlen("mlcache: ");
	code = strrchr(reason, '(');
	if (!strcmp(source, "table") && code > reason && code[1] == '-')
		code[-1] = '\0';
	return reason;
}

char *kmsg_reason(int log, dev_t device)
{
	char record[RECORD_BYTES], *last = NULL;
	ssize_t length;

	/* EPIPE says that records were overwritten; the next read goes on after them. */
	while ((length = read(log, record, sizeof(record) - 1)) > 0 ||
	       (length < 0 && errno == EPIPE)) {
		char *reason;

		record[length > 0 ? length : 0] = '\0';
		reason = find_reason(record, device);
		if (reason) {
			free(last);
			last = must(strdup(reason));
		}
	}
	return last;
}
