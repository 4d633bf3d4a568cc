#include "cli/serve.hpp"

#include <algorithm>
#include <future>
#include <set>

#include <fmt/core.h>

#include "actors/engine.hpp"
#include "api/oada/rows.hpp"
#include "api/oada/sync/pusher.hpp"
#include "base/log/log.hpp"
#include "base/memory.hpp"
#include "cli/account_keeper.hpp"
#include "cli/fatal_errors.hpp"
#include "cli/process.hpp"
#include "cli/schema_file.hpp"
#include "cli/secrets.hpp"
#include "cli/signals.hpp"
#include "engine/accounts/token_file.hpp"
#include "engine/providers/provider.hpp"
#include "http/server.hpp"
#include "storage/cluster/node.hpp"
#include "storage/journal/disk/disk_journal.hpp"
#include "storage/journal/memory_journal.hpp"

namespace owl::cli {
namespace {

constexpr std::chrono::milliseconds stop_time_limit{4500};
constexpr std::chrono::milliseconds retry_period{300};
constexpr std::chrono::milliseconds setup_check_period{250};

// What is read from files at the start. It is kept when a node has to replace its store.
struct Setup {
  const Options& options;
  ops::Requirements requirements;
  Secrets secrets;
  std::vector<accounts::FixedToken> fixed_tokens;
  std::size_t threads;
};

Result<Setup> load_setup(const Options& options) {
  Result<schema::Schema> schema = load_schema(options);
  if (!schema) return schema.error();
  Result<Secrets> secrets = Secrets::load(options);
  if (!secrets) return secrets.error();
  Result<std::vector<accounts::FixedToken>> tokens;
  if (!options.tokens.empty()) tokens = accounts::read_token_file(options.tokens);
  if (!tokens) return tokens.error();
  return Setup{options,
               {std::move(*schema), options.max_body},
               std::move(*secrets),
               std::move(*tokens),
               options.threads > 0 ? options.threads : usable_cores()};
}

Result<std::unique_ptr<journal::Journal>> open_journal(const Options& options,
                                                       store::Store& store) {
  if (options.data.empty())
    return std::make_unique<journal::MemoryJournal>(store.visible_revision());
  const std::size_t cache = options.cache.value_or(usable_memory() / 4);
  auto opened = journal::DiskJournal::open(
      {.directory = options.data,
       .keep_history = options.keep_history,
       .cache_bytes = cache,
       // Reading a text from the log is slower, so the log's tail should fit the cache.
       .write_behind_from = cache / 4,
       .is_for_node = !options.etcd.empty(),
       .read_declared_indexes = queries::read_declared_indexes},
      store, system_clock());
  if (!opened) return opened.error();
  store.start_from_clock_if_new();
  return std::move(*opened);
}

bool needs_passwords(const Options& options) {
  return !options.users.empty() || options.accounts != Accounts::none;
}

std::string url_of(const http::Server& server, const Options& options) {
  const std::string& host = options.host;
  const bool bare_ipv6 = host.find(':') != std::string::npos && !host.starts_with('[');
  const std::string name = host.empty() ? "localhost" : host;
  return fmt::format("{}://{}:{}", options.tls_cert.empty() ? "http" : "https",
                     bare_ipv6 ? '[' + name + ']' : name, server.port());
}

void announce(const http::Server& server, const Options& options, std::size_t threads) {
  if (!server.is_loopback() && needs_passwords(options) && options.tls_cert.empty()) {
    log::warn("listening beyond loopback without TLS: passwords and tokens travel in the clear",
              {{"host", options.host}});
  } else if (!server.is_loopback() && !needs_passwords(options)) {
    log::warn("listening beyond loopback: anyone who can connect can log in as anyone",
              {{"host", options.host}});
  }
  const std::string url = url_of(server, options);
  log::info("listening", {{"port", server.port()},
                          {"url", url},
                          {"console", url + "/console/"},
                          {"threads", threads}});
}

// Null without --jwt-issuer.
std::unique_ptr<providers::Provider> make_provider(const Setup& setup) {
  const Options& options = setup.options;
  if (options.jwt_issuer.empty()) return nullptr;
  const auto keys = setup.secrets.jwt_keys ? setup.secrets.jwt_keys->get() : nullptr;
  return std::make_unique<providers::Provider>(
      providers::Expectations{options.jwt_issuer, options.jwt_audience, options.jwt_roles_claim},
      keys.get(), system_clock());
}

// What the main thread does while the server runs.
struct Chores {
  std::function<void()> reload;
  std::function<void()> check_setup;  // Null without accounts.
};

// Handles signals until one of them ends the server, and returns that one.
Signal obey_signals(const Options& options, const Chores& chores, const actors::Metrics& metrics) {
  const auto now = std::chrono::steady_clock::now;
  for (auto next_report = now() + options.metrics_interval;;) {
    const Signal signal = wait_for_signal(
        chores.check_setup ? std::min(next_report, now() + setup_check_period) : next_report);
    if (signal == Signal::stop || signal == Signal::halt) return signal;
    if (signal == Signal::reload) chores.reload();
    const bool is_due = signal == Signal::none && now() >= next_report;
    if (is_due) next_report = now() + options.metrics_interval;
    if (is_due || signal == Signal::report) metrics.log();
    if (chores.check_setup) chores.check_setup();
  }
}

// Returns the signal that ended it. `node` is null outside a cluster.
Result<Signal> run_server(const Setup& setup, store::Store& store, journal::Journal& journal,
                          cluster::Node* node) {
  const Options& options = setup.options;
  actors::Metrics metrics(setup.threads);
  const std::unique_ptr<providers::Provider> provider = make_provider(setup);
  std::optional<AccountKeeper> accounts;
  if (options.accounts != Accounts::none) accounts.emplace(options, store, journal);
  if (!accounts) warn_of_ignored_accounts(store);
  const actors::Engine engine({.threads = setup.threads,
                               .token_lifetime = options.token_ttl,
                               .fixed_tokens = setup.fixed_tokens,
                               .scoped_tokens = oada::path_of(oada::Table::grants),
                               .max_in_flight = options.max_in_flight,
                               .users = setup.secrets.users.get(),
                               .rules = setup.secrets.rules.get(),
                               .has_accounts = accounts.has_value(),
                               .admins = options.admins,
                               .assert_format = options.schema_options.assert_format,
                               .provider = provider.get(),
                               .ledger = accounts ? &accounts->ledger() : nullptr,
                               .node = node},
                              system_clock(), store, journal, setup.requirements, metrics);
  const oada::sync::Pusher pusher({store, journal, engine.users(), options.sync_hosts,
                                   std::bind_front(&actors::Engine::wait_until_settled, &engine)});
  Signal ending{};
  {
    http::Server server(
        engine,
        {.host = options.host,
         .port = options.port,
         .max_body_bytes = options.max_body,
         .slow_request = options.slow_request,
         .cors_origins = options.cors_origins,
         .trusted_proxies = options.trusted_proxies,
         .tls = setup.secrets.tls.get(),
         .data_lasts = !options.data.empty(),
         .needs_passwords = needs_passwords(options),
         .apis = options.apis.value_or(http::ServedApis{true, !accounts, !accounts}),
         .accounts = accounts ? &accounts->serve(engine, node) : nullptr,
         .shares = accounts ? &accounts->shares() : nullptr,
         .anonymous = options.anonymous,
         .oada_revs = options.integer_revs ? oada::Revs::integer : oada::Revs::string,
         .sync_hosts = options.sync_hosts,
         .metrics = &metrics,
         .node = node},
        system_clock());
    const MemoryReport memory_report(store, server.budget());
    Chores chores{[&] {
      setup.secrets.reload([&] { engine.note_users_changed(); },
                           [&] { provider->set_keys(*setup.secrets.jwt_keys->get()); });
      if (accounts) accounts->warn_of_shared_names();
    }};
    if (accounts) chores.check_setup = [&] { accounts->announce_setup(url_of(server, options)); };
    if (accounts) accounts->warn_of_shared_names();
    // A SIGHUP during the start must take effect before the first client connects.
    if (take_signal(Signal::reload)) chores.reload();
    if (const Status listening = server.listen(); !listening) return listening.error();
    release_free_memory();  // That of recovery.
    if (chores.check_setup) chores.check_setup();
    announce(server, options, setup.threads);
    ending = obey_signals(options, chores, metrics);
    if (ending == Signal::halt) return ending;
    log::info("stopping");
    exit_within(stop_time_limit);
  }
  metrics.log();
  return ending;
}

Status serve_alone(const Setup& setup) {
  store::Store store(system_clock(), {.data_bytes = setup.options.max_memory});
  const auto journal = open_journal(setup.options, store);
  if (!journal) return journal.error();
  catch_stop_signals();
  const Result<Signal> ending = run_server(setup, store, **journal, nullptr);
  return ending ? Status() : ending.error();
}

// Returns null after a stop. If the node has fallen too far behind, it returns the job that
// replaces the data directory with a copy of a peer's.
Result<cluster::Node::Replacement> run_node(const Setup& setup) {
  const Options& options = setup.options;
  store::Store store(system_clock(), {.data_bytes = options.max_memory});
  const auto disk = open_journal(options, store);
  if (!disk) return disk.error();
  catch_stop_signals();
  cluster::Node node({options.etcd,
                      options.advertise,
                      {options.etcd_ca, options.etcd_cert, options.etcd_key},
                      options.data},
                     store, **disk, [] { raise(Signal::halt); });
  std::set<std::string> causes;
  for (Status joined; !(joined = node.join());) {
    if (joined.error().code == Errc::invalid) return joined.error();
    if (causes.insert(joined.error().message).second)
      log::warn("waiting for etcd", {{"cause", joined.error().message}});
    if (is_stopped_within(retry_period)) return nullptr;
  }

  const Result<Signal> ending = run_server(setup, store, node.journal(), &node);
  if (!ending) return ending.error();
  if (*ending == Signal::stop) return nullptr;
  Error cause = node.halt_cause().error();
  if (cause.code != Errc::gone) return cause;
  return node.replacement();
}

Status serve_in_cluster(const Setup& setup) {
  // Each attempt at a copy makes a peer read its whole directory.
  constexpr std::chrono::milliseconds longest_pause = std::chrono::seconds(30);
  for (std::chrono::milliseconds pause = retry_period;;) {
    const Result<cluster::Node::Replacement> replace = run_node(setup);
    if (!replace || !*replace) return replace ? Status() : replace.error();
    log::warn("too far behind: copying another node's directory");
    std::stop_source stop;
    std::future<Status> copying = std::async(std::launch::async, *replace, stop.get_token());
    while (copying.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
      if (is_stopped_within(retry_period)) stop.request_stop();
    }
    if (stop.stop_requested()) return {};
    if (const Status copied = copying.get(); !copied) {
      log::error("copy_failed", {{"cause", copied.error().message}});
      if (is_stopped_within(pause)) return {};
      pause = std::min(2 * pause, longest_pause);
    }
  }
}

}  // namespace

Status serve(const Options& options) {
  hold_signals();
  const Result<Setup> setup = load_setup(options);
  if (!setup) return setup.error();
  return options.etcd.empty() ? serve_alone(*setup) : serve_in_cluster(*setup);
}

}  // namespace owl::cli
