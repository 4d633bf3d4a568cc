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

// The files that SIGHUP reads again. Each is null if its flag was not given.
struct Secrets {
  static Result<Secrets> load(const cli::Options& options) {
    Secrets secrets;
    if (!options.tls_cert.empty()) {
      secrets.tls = std::make_unique<Reloadable<const http::Tls>>(
          std::bind_front(http::Tls::load, options.tls_cert, options.tls_key));
      if (const Status loaded = secrets.tls->reload(); !loaded) return loaded.error();
    }
    if (!options.users.empty()) {
      secrets.users = std::make_unique<Reloadable<const auth::Users>>(
          std::bind_front(auth::Users::read, options.users));
      if (const Status loaded = secrets.users->reload(); !loaded) return loaded.error();
    }
    if (!options.rules.empty()) {
      secrets.rules = std::make_unique<access::RuleFile>(access::rules_in(options.rules));
      if (const Status loaded = secrets.rules->reload(); !loaded) return loaded.error();
    }
    return secrets;
  }

  void reload() const {
    const auto report = [](std::string_view what, const Status& loaded) {
      if (loaded) {
        log::info("reloaded", {{"what", what}});
      } else {
        log::error("reload_failed", {{"what", what}, {"cause", loaded.error().message}});
      }
    };
    if (tls) report("certificate", tls->reload());
    if (users) report("users", users->reload());
    if (rules) report("rules", rules->reload());
  }

  std::unique_ptr<Reloadable<const http::Tls>> tls;
  std::unique_ptr<Reloadable<const auth::Users>> users;
  std::unique_ptr<access::RuleFile> rules;
};

Result<ops::Requirements> load_requirements(const cli::Options& options) {
  Result<schema::Schema> schema = schema::Schema::load(options.schema, options.schema_options);
  if (!schema) return schema.error();
  return ops::Requirements{std::move(*schema), options.max_body};
}

Result<actors::EngineSettings> load_engine_settings(const cli::Options& options,
                                                    const Secrets& secrets) {
  actors::EngineSettings settings{
      .threads = options.threads > 0 ? options.threads : cli::usable_cores(),
      .token_lifetime = options.token_ttl,
      .sync_hosts = options.sync_hosts,
      .users = secrets.users.get(),
      .rules = secrets.rules.get()};
  if (options.tokens.empty()) return settings;
  Result<std::vector<auth::FixedToken>> tokens = auth::read_token_file(options.tokens);
  if (!tokens) return tokens.error();
  settings.fixed_tokens = std::move(*tokens);
  return settings;
}

void announce(const http::Server& server, const cli::Options& options, std::size_t threads) {
  const std::string& host = options.host;
  const bool has_tls = !options.tls_cert.empty();
  if (!server.is_loopback() && !options.users.empty() && !has_tls) {
    log::warn("listening beyond loopback without TLS: passwords and tokens travel in the clear",
              {{"host", host}});
  } else if (!server.is_loopback() && options.users.empty()) {
    log::warn("listening beyond loopback: anyone who can connect can log in as anyone",
              {{"host", host}});
  }
  const bool bare_ipv6 = host.find(':') != std::string::npos && !host.starts_with('[');
  const std::string name = host.empty() ? "localhost" : host;
  const std::string url = fmt::format("{}://{}:{}", has_tls ? "https" : "http",
                                      bare_ipv6 ? '[' + name + ']' : name, server.port());
  log::info("listening", {{"port", server.port()},
                          {"url", url},
                          {"console", url + "/console/"},
                          {"threads", threads}});
}

void obey_signals(const actors::Metrics& metrics, const Secrets& secrets,
                  std::chrono::milliseconds interval) {
  auto next_report = std::chrono::steady_clock::now() + interval;
  for (cli::Signal signal{}; (signal = cli::wait_for_signal(next_report)) != cli::Signal::stop;) {
    if (signal == cli::Signal::none) next_report = std::chrono::steady_clock::now() + interval;
    if (signal == cli::Signal::reload) {
      secrets.reload();
    } else {
      metrics.log();
    }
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
  Result<ops::Requirements> requirements = load_requirements(options);
  if (!requirements) return requirements.error();
  const Result<Secrets> secrets = Secrets::load(options);
  if (!secrets) return secrets.error();
  const Result<actors::EngineSettings> settings = load_engine_settings(options, *secrets);
  if (!settings) return settings.error();

  const Clock& clock = system_clock();
  store::Store store(clock, {.data_bytes = options.max_memory});
  const auto journal = open_journal(options, store, clock);
  if (!journal) return journal.error();
  actors::Metrics metrics(settings->threads);
  cli::catch_signals();
  const actors::Engine engine(*settings, clock, store, **journal, std::move(*requirements),
                              metrics);
  {
    http::Server server(
        engine,
        {.host = options.host,
         .port = options.port,
         .max_body_bytes = options.max_body,
         .cors_origins = options.cors_origins,
         .tls = secrets->tls.get(),
         .data_lasts = !options.data.empty(),
         .needs_passwords = secrets->users != nullptr,
         .anonymous = options.anonymous,
         .oada_revs = options.integer_revs ? oada::Revs::integer : oada::Revs::string,
         .sync_hosts = options.sync_hosts,
         .metrics = &metrics},
        clock);
    if (Status listening = server.listen(); !listening) return listening;
    announce(server, options, settings->threads);
    obey_signals(metrics, *secrets, options.metrics_interval);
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
