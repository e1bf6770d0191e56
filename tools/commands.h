/* SPDX-License-Identifier: GPL-2.0-only */
/* The subcommands. Each is called like main(), with its own name as argv[0]. */
#ifndef MLC_TOOLS_COMMANDS_H
#define MLC_TOOLS_COMMANDS_H

int cmd_advise(int argc, char **argv);
int cmd_attach(int argc, char **argv);
int cmd_check(int argc, char **argv);
int cmd_detach(int argc, char **argv);
int cmd_flush(int argc, char **argv);
int cmd_generate(int argc, char **argv);
int cmd_grow(int argc, char **argv);
int cmd_help(int argc, char **argv);
int cmd_join(int argc, char **argv);
int cmd_list(int argc, char **argv);
int cmd_metrics(int argc, char **argv);
int cmd_paper(int argc, char **argv);
int cmd_reattach(int argc, char **argv);
int cmd_record(int argc, char **argv);
int cmd_reload(int argc, char **argv);
int cmd_report(int argc, char **argv);
int cmd_save(int argc, char **argv);
int cmd_set(int argc, char **argv);
int cmd_sim(int argc, char **argv);
int cmd_stall(int argc, char **argv);
int cmd_start(int argc, char **argv);
int cmd_stat(int argc, char **argv);
int cmd_stop(int argc, char **argv);
int cmd_switch(int argc, char **argv);
int cmd_top(int argc, char **argv);
int cmd_upgrade(int argc, char **argv);
int cmd_warm(int argc, char **argv);

/* The command's version, and on a second line the module's if that is loaded. */
void version_print(void);

#endif
