// SPDX-License-Identifier: GPL-2.0-only
#include "tools/new_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"

int new_file_open(struct new_file *file, const char *path, mode_t mode)
{
	struct stat status;
	int fd;

	/* A rename would put a file in the place of a device, or of a link such as /dev/stdout. */
	if (!lstat(path, &status) && !S_ISREG(status.st_mode))
		return refuse("%s is not a regular file", path);

	*file = (struct new_file){ .path = path, .draft = xasprintf("%s.XXXXXX", path) };
	fd = mkostemp(file->draft, O_CLOEXEC);
	if (fd < 0) {
		complain("%s: %m", path);
		free(file->draft);
		return -1;
	}
	fchmod(fd, mode);
	file->stream = must(fdopen(fd, "w"));
	return 0;
}

int new_file_commit(struct new_file *file)
{
	int err = 0;

	if (fflush(file->stream) || ferror(file->stream) || fsync(fileno(file->stream)) ||
	    rename(file->draft, file->path)) {
		err = refuse("%s: %m", file->path);
		unlink(file->draft);
	}
	fclose(file->stream);
	free(file->draft);
	return err;
}
