find_package(CLI11 REQUIRED)
owl_library(cli
  SOURCES account_keeper.cpp cgroup.cpp check_command.cpp command_line.cpp commands.cpp fatal_errors.cpp flags.cpp
          process.cpp progress_line.cpp schema_file.cpp secrets.cpp serve.cpp signals.cpp units.cpp
          user_commands.cpp
  PUBLIC owl_log owl_schema
  PRIVATE owl_http owl_archive owl_accounts owl_disk_journal owl_json owl_oada_sync
          CLI11::CLI11 Threads::Threads)
target_compile_definitions(owl_cli PRIVATE OWLDB_VERSION="${PROJECT_VERSION}")
