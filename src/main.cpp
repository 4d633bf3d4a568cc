#include <cstdio>
#include <cstdlib>
#include <exception>

#include <fmt/core.h>

#include "actors/engine.hpp"
#include "auth/token_file.hpp"
#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "cli/process.hpp"
#include "cli/signals.hpp"
#include "http/server.hpp"
#include "journal/disk/disk_journal.hpp"
#include "journal/memory_journal.hpp"
#include "log/log.hpp"

namespace owl {
namespace {

constexpr std::chrono::milliseconds stop_time_limit{4500};

Result<ops::Rules> load_rules(const cli::Options& options) {
  Result<schema::Schema> schema = schema::Schema::load(options.schema, options.schema_options);
  if (!schema) return schema.error();
  return ops::Rules{std::move(*schema), options.max_body};
}

Result<actors::EngineSettings> load_engine_settings(const cli::Options& options) {
  actors::EngineSettings settings{
      .threads = options.threads > 0 ? options.threads : cli::usable_cores(),
      .token_lifetime = options.token_ttl,
      .sync_hosts = options.sync_hosts};
  if (options.tokens.empty()) return settings;
  Result<std::vector<auth::FixedToken>> tokens = auth::read_token_file(options.tokens);
  if (!tokens) return tokens.error();
  settings.fixed_tokens = std::move(*tokens);
  return settings;
}

void announce(const http::Server& server, const std::string& host, std::size_t threads) {
  if (!server.is_loopback()) {
    log::warn("listening beyond loopback: anyone who can connect can log in as anyone",
              {{"host", host}});
  }
  const bool bare_ipv6 = host.find(':') != std::string::npos && !host.starts_with('[');
  const std::string name = host.empty() ? "localhost" : host;
  const std::string url =
      fmt::format("http://{}:{}", bare_ipv6 ? '[' + name + ']' : name, server.port());
  log::info("listening", {{"port", server.port()}, {"url", url}, {"threads", threads}});
}

void report_until_stopped(const actors::Metrics& metrics, std::chrono::milliseconds interval) {
  auto next_report = std::chrono::steady_clock::now() + interval;
  for (cli::Signal signal{}; (signal = cli::wait_for_signal(next_report)) != cli::Signal::stop;) {
    if (signal == cli::Signal::none) next_report = std::chrono::steady_clock::now() + interval;
    metrics.log();
  }
}

Result<std::unique_ptr<journal::Journal>> open_journal(const cli::Options& options,
                                                       store::Store& store, const Clock& clock) {
  if (options.data.empty())
    return std::make_unique<journal::MemoryJournal>(store.visible_revision());
  auto opened = journal::DiskJournal::open(
      {.directory = options.data, .keep_history = options.keep_history}, store, clock);
  if (!opened) return opened.error();
  store.start_from_clock_if_new();
  return std::move(*opened);
}

Status serve(const cli::Options& options) {
  Result<ops::Rules> rules = load_rules(options);
  if (!rules) return rules.error();
  const Result<actors::EngineSettings> settings = load_engine_settings(options);
  if (!settings) return settings.error();

  const Clock& clock = system_clock();
  store::Store store(clock);
  const auto journal = open_journal(options, store, clock);
  if (!journal) return journal.error();
  actors::Metrics metrics(settings->threads);
  cli::catch_signals();
  const actors::Engine engine(*settings, clock, store, **journal, std::move(*rules), metrics);
  {
    http::Server server(
        engine,
        {.host = options.host,
         .port = options.port,
         .max_body_bytes = options.max_body,
         .cors_origins = options.cors_origins,
         .data_lasts = !options.data.empty(),
         .anonymous = options.anonymous,
         .oada_revs = options.integer_revs ? oada::Revs::integer : oada::Revs::string,
         .sync_hosts = options.sync_hosts},
        clock);
    if (Status listening = server.listen(); !listening) return listening;
    announce(server, options.host, settings->threads);
    report_until_stopped(metrics, options.metrics_interval);
    log::info("stopping");
    cli::exit_within(stop_time_limit);
  }
  metrics.log();
  return {};
}

Status run(std::span<const char* const> arguments) {
  const Result<cli::CommandLine> command = cli::read_command_line(arguments);
  if (!command) return command.error();
  if (!command->text_to_print.empty()) {
    fmt::print("{}", command->text_to_print);
    return {};
  }
  log::configure(command->options.log_level, command->options.log_format);
  cli::prepare_process();
  const cli::Options& options = command->options;
  return options.command == cli::Command::serve ? serve(options) : cli::run_command(options);
}

}  // namespace
}  // namespace owl

int main(int argc, char** argv) {
  try {
    const owl::Status status = owl::run({argv, static_cast<std::size_t>(argc)});
    if (status) return EXIT_SUCCESS;
    std::fprintf(stderr, "owldb: %s\n", status.error().message.c_str());
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "owldb: %s\n", failure.what());
  }
  return EXIT_FAILURE;
}
